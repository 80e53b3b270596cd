//go:build unix

package e2e

import (
	"fmt"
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

func TestAReleasedStoreOpensWhole(t *testing.T) {
	t.Parallel()
	for how, end := range map[string]func(*server){"closed": (*server).stop, "killed": (*server).kill} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			box, ana, eve := releasedDevice(t, "box"), releasedDevice(t, "ana"), releasedDevice(t, "eve")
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

			box.useCurrent()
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

// bothWays runs a test with each of its two devices on the released build in turn.
func bothWays(t *testing.T, test func(t *testing.T, ana, ben *device)) {
	t.Parallel()
	t.Run("ana released", func(t *testing.T) {
		t.Parallel()
		test(t, releasedDevice(t, "ana"), newDevice(t, "ben"))
	})
	t.Run("ben released", func(t *testing.T) {
		t.Parallel()
		test(t, newDevice(t, "ana"), releasedDevice(t, "ben"))
	})
}

func TestBothBuildsEditTogetherByInvite(t *testing.T) {
	bothWays(t, func(t *testing.T, ana, ben *device) {
		a := ana.edit("--room", "notes")
		a.Type("before\n")
		ana.waitText("notes", "before\n")
		ana.ownFingerprint()
		b := ben.edit(ana.inviteArgs()...)
		b.WaitText("before", "ana", "in step")
		b.Press("ctrl+end")
		b.Type("from ben ")
		a.WaitText("from ben", "in step")
		a.Press("ctrl+home")
		a.Type("マ ")
		ben.waitText("notes", "マ before\nfrom ben ")
		ana.waitText("notes", "マ before\nfrom ben ")

		ana.mustRun("members", "remove", "ben", "--room", "notes")
		b.WaitText("removed from the room")
	})
}

func TestBothBuildsLetEachOtherInWithAYes(t *testing.T) {
	bothWays(t, func(t *testing.T, ana, ben *device) {
		a := ana.edit("--room", "notes")
		b := ben.edit("--room", "notes", "--peer", a.addr())
		b.Type("hello")
		a.sayYesTo("ben")
		b.sayYesTo("ana")
		a.WaitText("hello", "in step")
	})
}

func TestBothBuildsKeepTheirFilesEqual(t *testing.T) {
	bothWays(t, func(t *testing.T, ana, ben *device) {
		const middle = "one\ntwo\nthree\n"
		both := func(want string) {
			ana.waitFile("notes.txt", want)
			ben.waitFile("notes.txt", want)
		}
		for _, d := range []*device{ana, ben} {
			d.env = []string{"ESBT_SECRET=sesame"}
			d.write("notes.txt", middle)
		}
		a := ana.serve("--room", "notes", "notes.txt")
		b := ben.serve("--room", "notes", "--peer", a.addr(), "notes.txt")
		ana.write("notes.txt", "ana's\n"+middle)
		both("ana's\n" + middle)
		ben.write("notes.txt", "ana's\n"+middle+"ben's\n")
		both("ana's\n" + middle + "ben's\n")

		// One change made on both machines, as by git pull, counts once.
		b.stop()
		const pulled = "ana's\none\npulled\ntwo\nthree\nben's\n"
		ana.write("notes.txt", pulled)
		ana.waitText("notes", pulled)
		ben.write("notes.txt", pulled)
		ben.serve("--room", "notes", "--peer", a.addr(), "notes.txt")
		ben.waitText("notes", pulled)
		ben.write("notes.txt", pulled+"last\n")
		both(pulled + "last\n")
	})
}
