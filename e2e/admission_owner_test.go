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

func (d *device) wantMembersRefusal(why string, args ...string) {
	d.t.Helper()
	if r := d.run(append(append([]string{"members"}, args...), "--room", "notes")...); r.code != 1 || !strings.Contains(r.stderr, why) {
		d.t.Errorf("%s's members %s: %+v", d.name, args, r)
	}
}

func (d *device) wantOwner(name string) {
	d.t.Helper()
	d.waitMembers(name+" as the owner", func(m listedMember) bool { return m.Name == name && m.Owner })
}

func TestTheOwnerRemovesAnyoneAndAMemberThoseItLetIn(t *testing.T) {
	t.Parallel()
	ana, ben, cai, dee := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai"), newDevice(t, "dee")
	closedRoom("ana:member ben:member cai:member", ana, ben, cai)
	b := ben.serve("--room", "notes")
	d := dee.serve(ben.inviteTo(b)...)
	dee.wantMembers("notes", "ana:member ben:member cai:member dee:member")
	for _, act := range [][]string{{"remove"}, {"allow", "--view"}} {
		ben.wantMembersRefusal("ana owns the room", append(act, "ana")...)
		ben.wantMembersRefusal("you did not let cai in: ask the owner, ana", append(act, "cai")...)
		dee.wantMembersRefusal("you did not let ben in", append(act, "ben")...)
	}
	ben.wantMembersRefusal("only the owner, ana,", "hand-over", "cai")
	ben.mustRun("members", "remove", "dee", "--room", "notes")
	d.waitLog("removed from the room")
	dee.wantMembers("notes", "ana:member ben:member cai:member dee:removed")
	dee.wantMembersRefusal("was removed from the room by ben", "allow", "0000-1111-2222-3333-4444")

	ana.mustRun("members", "remove", "cai", "--room", "notes")
	ana.serve("--room", "notes", "--peer", b.addr())
	ben.wantMembers("notes", "ana:member ben:member cai:removed dee:removed")
	ben.wantMembersRefusal("ask the owner, ana", "allow", "cai")

	ana.mustRun("members", "hand-over", "ben", "--room", "notes")
	ben.wantOwner("ben")
	ana.wantMembersRefusal("ben owns the room", "remove", "ben")
	ben.mustRun("members", "remove", "ana", "--room", "notes")
	ben.wantMembers("notes", "ana:removed ben:member cai:removed dee:removed")
}

func TestAHandOverOutweighsARemovalThatCrossesIt(t *testing.T) {
	t.Parallel()
	ana, ben, cai := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai")
	a := ana.found("hello\n")
	b := ben.serve(ana.inviteTo(a)...)
	ben.waitText("notes", "hello\n")
	c := cai.serve(ben.inviteTo(b)...)
	ana.wantMembers("notes", "ana:member ben:member cai:member")
	b.stop()
	c.stop()
	ben.mustRun("members", "remove", "cai", "--room", "notes")
	ana.mustRun("members", "hand-over", "cai", "--room", "notes")
	c = cai.serve("--room", "notes", "--peer", a.addr())
	cai.wantOwner("cai")
	a.stop()
	ben.edit("--room", "notes", "--peer", c.addr()).WaitText("in step")
	ben.wantMembers("notes", "ana:member ben:member cai:member")
}

func TestWhoeverARemovedDeviceLetInIsToldAndCanBeInvited(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"told through it", "rescued untold"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			ana, xan, cai, kim := newDevice(t, "ana"), newDevice(t, "xan"), newDevice(t, "cai"), newDevice(t, "kim")
			closedRoom("ana:member cai:member xan:member", ana, xan, cai)
			ana.mustRun("members", "remove", "xan", "--room", "notes")
			x := xan.serve("--room", "notes")
			k := kim.edit(xan.inviteTo(x)...)
			kim.wantMembers("notes", "ana:member cai:member kim:member xan:member")
			a, room := ana.serve("--room", "notes"), "notes"
			if how == "told through it" {
				cai.serve("--room", "notes", "--peer", a.addr(), "--peer", x.addr())
				k.WaitText("was withdrawn")
				room = "notes-2"
			}
			k.quit()
			k = kim.edit(ana.inviteTo(a)...)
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
