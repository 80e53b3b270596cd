//go:build unix

package e2e

import (
	"strings"
	"testing"
)

// closedRoom has the first device let the others in, and then stops them all.
func closedRoom(list string, founder *device, others ...*device) {
	founder.t.Helper()
	running := []*server{founder.found("hello\n")}
	invite := founder.inviteTo(running[0], "--uses", "9")
	for _, d := range others {
		running = append(running, d.serve(invite...))
		d.waitText("notes", "hello\n")
	}
	for _, d := range others {
		d.wantMembers("notes", list)
	}
	for _, s := range running {
		s.stop()
	}
}

func TestTheEarlierMemberStaysThoughTheLaterIsHeardFirst(t *testing.T) {
	t.Parallel()
	for state, act := range map[string][]string{"removed": {"remove"}, "viewer": {"allow", "--view"}} {
		t.Run(state, func(t *testing.T) {
			t.Parallel()
			ana, ben, cai := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai")
			closedRoom("ana:member ben:member cai:member", ana, ben, cai)
			cai.mustRun(append(append([]string{"members"}, act...), "ana", "--room", "notes")...)
			ana.mustRun("members", "remove", "cai", "--room", "notes")
			b := ben.serve("--room", "notes")
			c := cai.serve("--room", "notes", "--peer", b.addr())
			ben.wantMembers("notes", "ana:"+state+" ben:member cai:member")

			a := ana.edit("--room", "notes", "--peer", b.addr())
			ben.wantMembers("notes", "ana:member ben:member cai:removed")
			c.waitLog("removed from the room")
			a.WaitText("in step")
			a.Type("ana: ")
			ben.waitText("notes", "ana: hello\n")
			ana.mustRun("members", "remove", "ben", "--room", "notes")
		})
	}
}

func TestARemovedFounderCannotAnswerWithARemoval(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	closedRoom("ana:member ben:member", ana, ben)
	ben.mustRun("members", "remove", "ana", "--room", "notes")
	b := ben.serve("--room", "notes")
	a := ana.serve("--room", "notes", "--peer", b.addr())
	a.waitLog("removed from the room")
	a.stop()
	for _, act := range [][]string{{"remove"}, {"allow", "--view"}} {
		r := ana.run(append(append([]string{"members"}, act...), "ben", "--room", "notes")...)
		if r.code != 1 || !strings.Contains(r.stderr, "was removed from the room") {
			t.Errorf("members %s: %+v", act, r)
		}
	}
	ben.wantMembers("notes", "ana:removed ben:member")
}

func TestWhoeverARemovedDeviceLetInIsToldAndCanBeInvited(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"told through it", "rescued untold"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			ana, xan, cai, kim := newDevice(t, "ana"), newDevice(t, "xan"), newDevice(t, "cai"), newDevice(t, "kim")
			closedRoom("ana:member cai:member xan:member", ana, xan, cai)
			ana.mustRun("members", "remove", "xan", "--room", "notes")
			xan.mustRun("members", "remove", "ana", "--room", "notes")
			x := xan.serve("--room", "notes")
			k := kim.edit(xan.inviteTo(x)...)
			kim.wantMembers("notes", "ana:removed cai:member kim:member xan:member")
			a, room := ana.serve("--room", "notes"), "notes"
			if how == "told through it" {
				cai.serve("--room", "notes", "--peer", a.addr(), "--peer", x.addr())
				k.WaitText("was withdrawn", "alone")
				room = "notes-2"
			}
			k.quit()
			k = kim.edit(append(ana.inviteTo(a), "--peer", x.addr())...)
			kim.wantMembers(room, "ana:member cai:member kim:member xan:removed")
			k.WaitText("hello", "in step")
			k.Type("kim: ")
			ana.waitText("notes", "kim: hello\n")
			xan.waitText("notes", "hello\n")
			if room != "notes" {
				kim.wantRooms("^notes .* old copy of notes-2$")
			}
		})
	}
}

func TestAMemberLetInWhileIWasAwayNeedsNoYes(t *testing.T) {
	t.Parallel()
	ana, cai, dee := newDevice(t, "ana"), newDevice(t, "cai"), newDevice(t, "dee")
	closedRoom("ana:member cai:member", ana, cai)
	a := ana.serve("--room", "notes")
	d := dee.serve(ana.inviteTo(a)...)
	dee.wantMembers("notes", "ana:member cai:member dee:member")
	a.stop()
	cai.edit("--room", "notes", "--peer", d.addr()).WaitText("in step")
	cai.wantMembers("notes", "ana:member cai:member dee:member")
}
