//go:build unix

package e2e

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

// storedCheckpoints lists the room's history with each checkpoint's text, as the device's build reads it.
func (d *device) storedCheckpoints() (list []string) {
	d.t.Helper()
	type checkpoint struct {
		ID           int
		Time, Reason string
	}
	for _, c := range decodeOutput[[]checkpoint](d, "history", "--room", "notes", "--json") {
		list = append(list, fmt.Sprintf("%+v %q", c, d.mustRun("history", "show", "--room", "notes", fmt.Sprint(c.ID))))
	}
	return list
}

var endings = map[string]func(*server){"closed": (*server).stop, "killed": (*server).kill}

func TestAReleasedStoreOpensWhole(t *testing.T) { forEachRelease(t, testReleasedStore) }

func testReleasedStore(t *testing.T, r release) {
	for how, end := range endings {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			box, ana, eve := r.device(t, "box"), r.device(t, "ana"), r.device(t, "eve")
			box.serve("--room", "notes", box.write("notes.txt", "draft\r\n")).stop()
			s := box.serveListed("--room", "notes", box.write("notes.txt", "one é\r\ntwo\r\n"))
			invite := box.inviteArgs()
			a, e := ana.edit(invite...), eve.edit(invite...)
			a.WaitText("two", "eve")
			e.WaitText("two")
			box.mustRun("members", "remove", "eve", "--room", "notes")
			e.WaitText("removed from the room")
			a.Type("typed ")
			box.waitFile("notes.txt", "typed one é\r\ntwo\r\n")
			box.waitText("notes", "typed one é\ntwo\n")
			a.quit()
			e.quit()
			end(s)
			history, members := box.storedCheckpoints(), box.memberList()
			if len(history) == 0 || len(members) != 3 {
				t.Fatalf("the release stored only %q and %+v", history, members)
			}
			commands := []string{"rooms", "members --room notes", "history --room notes", "stats --room notes"}
			fields := box.jsonFields(commands...)

			members[slices.IndexFunc(members, func(m listedMember) bool { return m.Self })].Owner = true
			box.useCurrent()
			wantAllKept(t, fields, box.jsonFields(commands...), "members[].self bool")
			wantWhole := func(when string) {
				now := box.storedCheckpoints()
				for _, checkpoint := range history {
					if !slices.Contains(now, checkpoint) {
						t.Errorf("%s, checkpoint %s is not among %q", when, checkpoint, now)
					}
				}
				if now := box.memberList(); !slices.Equal(now, members) {
					t.Errorf("%s, the members are %+v, want %+v", when, now, members)
				}
			}
			box.waitText("notes", "typed one é\ntwo\n")
			wantWhole("before the first start")

			// Without the file's stored state, its change would pass for the undoing of ana's.
			box.write("notes.txt", "typed one é\r\ntwo\r\nthree\r\n")
			a = ana.useCurrent().edit("--room", "notes")
			a.WaitText("typed one")
			ana.wantOwner("box")
			a.Type("apart ")
			s = box.serve("--room", "notes", "--peer", a.addr(), "notes.txt")
			box.waitFile("notes.txt", "apart typed one é\r\ntwo\r\nthree\r\n")
			a.WaitText("three", "in step")
			eve.useCurrent().edit("--room", "notes", "--peer", s.addr()).WaitText("removed from the room")
			if text := eve.text("notes"); strings.Contains(text, "three") {
				t.Errorf("the removed device has %q", text)
			}
			s.stop()
			wantWhole("after it")
		})
	}
}

func TestAReleasedInviteAdmitsOneDeviceIfNobodyHasUsedIt(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		for _, used := range []bool{false, true} {
			ana, ben, eve := r.device(t, "ana"), r.device(t, "ben"), newDevice(t, "eve")
			a := ana.found("plan\n")
			invite := ana.inviteTo(a)
			if used {
				b := ben.serve(invite...)
				ben.waitText("notes", "plan\n")
				b.stop()
			}
			a.stop()
			a = ana.useCurrent().serve("--room", "notes", "notes.txt")
			invite = append(invite, "--peer", a.addr())
			ben.useCurrent().serve(invite...)
			ana.write("notes.txt", "plan\nmore\n")
			ben.waitText("notes", "plan\nmore\n")
			eve.serve(invite...).waitLog("the invite was used already")
			ana.wantMembers("notes", "ana:member ben:member")
		}
	})
}

func TestAReleasedPeerIsToldToUpgradeAndNothingPasses(t *testing.T) {
	forEachRelease(t, func(t *testing.T, r release) {
		kept := []string{"notes/file.txt"}
		if r.name == secondRelease.name {
			kept = append(kept, "notes")
		}
		for _, path := range kept {
			for _, dialler := range []string{"old", "new"} {
				t.Run(path+", "+dialler+" dials", func(t *testing.T) {
					t.Parallel()
					meetAcrossProtocols(t, r, path, dialler)
				})
			}
		}
	})
}

// meetAcrossProtocols has two members of a room meet again after one has upgraded, and both have changed the text.
func meetAcrossProtocols(t *testing.T, r release, path, dialler string) {
	const file = "notes/file.txt"
	old, upgraded := r.device(t, "old"), r.device(t, "new")
	old.env, upgraded.env = []string{"ESBT_SECRET=sesame"}, []string{"ESBT_SECRET=sesame"}
	meet := func() map[string]*server {
		listens, dials := old, upgraded
		if dialler == "old" {
			listens, dials = upgraded, old
		}
		first := listens.serve("--room", "notes", path)
		return map[string]*server{listens.name: first, dials.name: dials.serve("--room", "notes", "--peer", first.addr(), path)}
	}
	old.write(file, "both\n")
	mustDo(t, os.Mkdir(upgraded.path("notes"), 0o755))
	running := meet()
	upgraded.waitFile(file, "both\n")
	for _, s := range running {
		s.device.wantMembers("notes", "new:member old:member")
	}
	for _, s := range running {
		s.stop()
		s.device.write(file, "both\n"+s.device.name+"\n")
	}

	upgraded.useCurrent()
	running = meet()
	running["old"].waitLog("newer protocol.*upgrade esbt-edit here")
	running["new"].waitLog("older protocol.*upgrade esbt-edit there")
	for _, s := range running {
		s.stop()
		s.device.waitFile(file, "both\n"+s.device.name+"\n")
		s.device.wantMembers("notes", "new:member old:member")
	}

	stranger := r.device(t, "stranger")
	got := stranger.run(append([]string{"serve"}, upgraded.inviteArgs()...)...)
	if _, err := os.Stat(stranger.dataDir); err == nil || !strings.Contains(got.stderr, "newer esbt-edit: upgrade") {
		t.Errorf("with a new invite: %+v, and its data folder: %v", got, err)
	}

	old.useCurrent()
	meet()
	eventually(t, func() error {
		ours, theirs := contentOf(upgraded.path(file)), contentOf(old.path(file))
		if ours != theirs || !strings.Contains(ours, "old\n") || !strings.Contains(ours, "new\n") {
			return fmt.Errorf("once both have upgraded, they have %q and %q", ours, theirs)
		}
		return nil
	})
}
