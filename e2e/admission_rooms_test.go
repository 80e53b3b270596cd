//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// wantMembers waits until a room's list is exactly this, as in "ana:member bo:removed".
func (d *device) wantMembers(room, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		var list []listedMember
		if err := json.Unmarshal([]byte(d.mustRun("members", "--room", room, "--json")), &list); err != nil {
			return err
		}
		var words []string
		for _, m := range list {
			words = append(words, m.Name+":"+m.State)
		}
		if got := strings.Join(words, " "); got != want {
			return fmt.Errorf("%s's %s has %s, want %s", d.name, room, got, want)
		}
		return nil
	})
}

// found serves a room that holds text.
func (d *device) found(text string) *server {
	d.t.Helper()
	d.write("notes.txt", text)
	return d.serveListed("--room", "notes", "notes.txt")
}

// inviteTo makes an invite that leads to one process.
func (d *device) inviteTo(at interface{ addr() string }, flags ...string) []string {
	d.t.Helper()
	return d.inviteArgs(append(flags, "--address", at.addr())...)
}

func TestAnInviteToATakenNameMakesASecondRoom(t *testing.T) {
	t.Parallel()
	ana, ben, zed := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "zed")
	private := ben.found("ben's diary\n")
	zed.serve(ben.inviteTo(private)...)
	zed.waitText("notes", "ben's diary\n")
	ben.mustRun("members", "remove", "zed", "--room", "notes")

	a := ana.found("ana's plan\n")
	invite := ana.inviteTo(a)
	b := ben.edit(append(invite, "--peer", private.addr())...)
	b.WaitText("ana's plan", "notes-2", "in step")
	b.Type("ben: ")
	ana.waitFile("notes.txt", "ben: ana's plan\n")
	b.quit()
	b.WaitText(`this one is "notes-2" here`)

	// The same invite, a new one and the local name all lead back.
	for i, args := range [][]string{invite, ana.inviteTo(a), {"--room", "notes-2", "--peer", a.addr()}} {
		b = ben.edit(args...)
		b.WaitText("notes-2", "in step")
		b.Type("+")
		ana.waitFile("notes.txt", strings.Repeat("+", i+1)+"ben: ana's plan\n")
		b.quit()
	}
	ana.wantMembers("notes", "ana:member ben:member")
	ben.wantMembers("notes-2", "ana:member ben:member")
	ben.wantMembers("notes", "ben:member zed:removed")
	ben.waitText("notes", "ben's diary\n")
	rooms := ben.mustRun("rooms")
	if !regexp.MustCompile(`(?m)^notes-2 .* with ana; shared as notes$`).MatchString(rooms) || strings.Count(rooms, "\n") != 3 {
		t.Errorf("rooms printed:\n%s", rooms)
	}
	ben.edit().WaitText("with ana", "only you")

	// An invite made in the second room is for the shared name.
	s := ben.serve("--room", "notes-2")
	cai := newDevice(t, "cai")
	cai.serve(strings.Fields(ben.mustRun("invite", "--room", "notes-2", "--address", s.addr()))[1:]...)
	cai.waitText("notes", "+++ben: ana's plan\n")
}

func TestBothPeopleSeeWhatAYesWouldJoin(t *testing.T) {
	t.Parallel()
	ana, ben, cai := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai")
	a := ana.edit("--room", "notes")
	a.Type("plan ")
	cai.serve(ana.inviteTo(a)...)
	cai.waitText("notes", "plan ")
	b := ben.edit("--room", "notes", "--peer", a.addr())
	b.Type("diary ")
	for _, e := range []*editor{a, b} {
		e.WaitText("asks to join")
		e.Press("ctrl+p")
	}
	a.WaitText("A yes brings ben's text", "Their side gets your text")
	b.WaitText("A yes brings you into ana's room, with cai", "Their side gets your text")
	a.Press("y")
	b.Press("y")
	ben.wantMembers("notes", "ana:member ben:member cai:member")
	a.WaitText("diary")
}

func TestARemovedDevicesActsAreVoid(t *testing.T) {
	t.Parallel()
	for name, migrated := range map[string]bool{"current": false, "migrated": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, xan, cai, dee := newDevice(t, "ana"), newDevice(t, "xan"), newDevice(t, "cai"), newDevice(t, "dee")
			all := []*device{ana, xan, cai, dee}
			for _, d := range all {
				if migrated {
					d.use(firstRelease)
				}
			}
			running := []*server{ana.found("hello\n")}
			for _, d := range all[1:] {
				running = append(running, d.serve(ana.inviteTo(running[0])...))
			}
			for _, d := range all {
				d.wantMembers("notes", "ana:member cai:member dee:member xan:member")
			}
			for i, d := range all {
				running[i].stop()
				d.useCurrent()
			}
			meet := func(one, other *device, want string) {
				t.Helper()
				first := one.serve("--room", "notes")
				second := other.serve("--room", "notes", "--peer", first.addr())
				other.wantMembers("notes", want)
				first.stop()
				second.stop()
			}
			const right = "ana:member cai:member dee:member xan:removed"
			ana.mustRun("members", "remove", "xan", "--room", "notes")
			meet(ana, dee, right)
			xan.mustRun("members", "allow", "0000-1111-2222-3333-4444", "--room", "notes")
			meet(xan, cai, ":member ana:member cai:member dee:member xan:member")
			meet(dee, cai, right)
			meet(cai, dee, right)
		})
	}
}

func TestAVoidedInviteLinksToNobody(t *testing.T) {
	t.Parallel()
	ana, xan, nia := newDevice(t, "ana"), newDevice(t, "xan"), newDevice(t, "nia")
	a := ana.found("hello\n")
	invite := ana.inviteTo(a, "--uses", "2")
	x := xan.serve(invite...)
	xan.wantMembers("notes", "ana:member xan:member")
	ana.mustRun("members", "remove", "xan", "--room", "notes")
	x.waitLog("removed from the room")

	n := nia.edit(append(invite, "--peer", x.addr())...)
	n.WaitText("expired or was withdrawn", "alone")
	n.quit()
	nia.edit(ana.inviteTo(a)...).WaitText("hello", "in step")
}

func TestAViewerWatchesUntilItIsPromoted(t *testing.T) {
	t.Parallel()
	ana, vic := newDevice(t, "ana"), newDevice(t, "vic")
	a := ana.edit("--room", "notes")
	a.Type("lesson")
	view := ana.inviteTo(a, "--view")
	v := vic.edit(view...)
	v.WaitText("lesson", "in step")
	v.Type("graffiti")
	ana.wantMembers("notes", "ana:member vic:viewer")
	vic.wantMembers("notes", "ana:member vic:viewer")
	for _, args := range [][]string{{"invite"}, {"members", "remove", "ana"}, {"members", "allow", "vic"}} {
		if r := vic.run(append(args, "--room", "notes")...); r.code != 1 || !strings.Contains(r.stderr, "is a viewer") {
			t.Errorf("a viewer's %s: %+v", args, r)
		}
	}

	a.Press("ctrl+p")
	a.WaitText("vic  viewer")
	a.Press("e")
	vic.wantMembers("notes", "ana:member vic:member")
	v.WaitText("You are no longer a viewer")
	v.Press("ctrl+end")
	v.Type("!")
	ana.waitText("notes", "lesson!")
}

func TestThreeWithOneTextWhoEachSayYesTwiceEndInOneRoom(t *testing.T) {
	t.Parallel()
	for name, step := range map[string]int{"one way round": 1, "the other": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var all []*editor
			args := []string{"--room", "notes", "n.md"}
			for _, name := range []string{"ana", "ben", "cai"} {
				d := newDevice(t, name)
				d.write("n.md", "plan\n")
				e := d.edit(args...)
				all, args = append(all, e), append(args, "--peer", e.addr())
			}
			for i, e := range all {
				e.WaitText("2 devices ask to join")
				e.Press("ctrl+p")
				e.WaitText("y or n?")
				first := all[(i+step)%3].device.name
				if !e.Screen().Contains("▸ " + first) {
					e.Press("down")
				}
				e.WaitText("▸ " + first)
			}
			for range 2 {
				for _, e := range all {
					e.Press("y")
				}
			}
			for _, e := range all {
				e.Press("esc")
				e.WaitGone("People")
				e.WaitText("in step")
				e.Type(e.device.name[:1])
			}
			for _, e := range all {
				e.device.wantMembers("notes", "ana:member ben:member cai:member")
				e.WaitGone("to join")
				eventually(t, func() error {
					text := contentOf(e.device.path("n.md"))
					if len(text) != len("abcplan\n") || !strings.HasSuffix(text, "plan\n") || text != contentOf(all[0].device.path("n.md")) {
						return fmt.Errorf("%s has %q", e.device.name, text)
					}
					return nil
				})
				e.device.waitMembers("one owner", func(m listedMember) bool { return m.Owner && slices.Contains(all[0].device.owners(), m.Device) })
			}
		})
	}
}

func (d *device) owners() (fingerprints []string) {
	for _, m := range d.memberList() {
		if m.Owner {
			fingerprints = append(fingerprints, m.Device)
		}
	}
	return fingerprints
}
