//go:build unix

package e2e

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func (d *device) allow(other *device, flags ...string) {
	d.t.Helper()
	d.mustRun(append([]string{"members", "allow", other.ownFingerprint(), "--room", "notes"}, flags...)...)
}

func (d *device) wantRooms(pattern string) {
	d.t.Helper()
	if rooms := d.mustRun("rooms"); !regexp.MustCompile("(?m)" + pattern).MatchString(rooms) {
		d.t.Errorf("want %s in %s's rooms:\n%s", pattern, d.name, rooms)
	}
}

func waitForExpiry(t *testing.T, invite string) {
	t.Helper()
	token, err := wire.ParseToken(invite)
	if err != nil {
		t.Fatal(err)
	}
	<-time.After(time.Until(token.Expires))
}

func TestARoomThatNeverGotInIsItsUsersOwn(t *testing.T) {
	t.Parallel()
	for _, why := range []string{"away", "away from a viewer", "expired"} {
		t.Run(why, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			a := ana.found("plan\n")
			var invite []string
			if why == "expired" {
				expired := ana.inviteTo(a, "--expires", "1s")
				waitForExpiry(t, expired[1])
				b := ben.edit(expired...)
				b.WaitText("not let in: the invite has expired")
				b.quit()
				ben.wantMembers("notes", "ben:member")
				invite = ana.inviteTo(a)
			} else {
				invite = ana.inviteTo(a, map[string][]string{"away from a viewer": {"--view"}}[why]...)
				a.stop()
				ben.serveListed(invite...).stop()
				a = ana.serve("--room", "notes")
			}
			b := ben.edit("--room", "notes")
			b.Type("diary")
			ben.waitText("notes", "diary")
			b.quit()

			ben.serve(append(invite, "--peer", a.addr())...)
			ben.waitText("notes-2", "plan\n")
			ben.waitText("notes", "diary")
			ana.waitText("notes", "plan\n")
			ben.wantMembers("notes", "ben:member")
			if strings.Contains(a.log(), "waiting for ben") {
				t.Error("an ordinary join is logged as a wait")
			}
		})
	}
}

func TestAYesLapsesOnceItWouldHandOverMore(t *testing.T) {
	t.Parallel()
	for _, how := range []string{"command", "key"} {
		t.Run(how, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			a := ana.found("plan\n")
			b := ben.edit("--room", "notes", "--peer", a.addr())
			if how == "key" {
				b.sayYesTo("ana")
			} else {
				ben.allow(ana)
			}
			b.WaitText("waiting for ana")
			b.quit()
			s := ben.found("diary\n")
			ben.waitText("notes", "diary\n")
			s.stop()

			ana.allow(ben)
			s = ben.serve("--room", "notes", "--peer", a.addr())
			s.waitLog(`asks to join.*name=ana.*gets="your text`)
			a.waitLog("waiting for ben")
			ben.wantMembers("notes", "ben:member")
			ana.waitText("notes", "plan\n")
			ben.allow(ana)
			ben.wantOwner("ana")
		})
	}
}

func TestAYesNeverTakesARoomWithMembersIntoAnother(t *testing.T) {
	t.Parallel()
	ana, ben, cai, pal := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cai"), newDevice(t, "pal")
	b := ben.found("") // the older of the two
	pal.serve(ben.inviteTo(b)...)
	ben.wantMembers("notes", "ben:member pal:member")
	b.stop()
	a := ana.found("plan\n")
	cai.serve(ana.inviteTo(a)...)
	cai.waitText("notes", "plan\n")
	ana.allow(ben)
	ben.allow(ana)
	b = ben.serve("--room", "notes", "--peer", a.addr())
	b.waitLog("ana is in another room of this name, and both have members")
	ben.waitText("notes", "")

	ben.mustRun("members", "leave", "--room", "notes")
	b.waitLog(`asks to join.*name=ana.*brings="you into ana's room, with cai"`)
	ben.allow(ana)
	ben.waitText("notes", "plan\n")
	cai.wantMembers("notes", "ana:member ben:member cai:member")
	ben.wantOwner("ana")
}

func TestAViewerBringsNoRoomOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, has := range []string{"text", "members", "nothing"} {
		t.Run(has, func(t *testing.T) {
			t.Parallel()
			ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
			a := ana.found("lesson\n")
			b, own := ben.edit("--room", "notes", "--peer", a.addr()), ""
			switch has {
			case "text":
				b.Type("diary")
				own = "diary"
				ben.waitText("notes", own)
			case "members":
				newDevice(t, "pal").serve(ben.inviteTo(b)...)
				ben.wantMembers("notes", "ben:member pal:member")
			}
			ben.allow(ana)
			a.waitLog("asks to join")
			ana.allow(ben, "--view")
			if has == "nothing" {
				b.WaitText("lesson", "viewer")
				ben.wantMembers("notes", "ana:member ben:viewer")
				ben.wantRooms("^notes .* you only watch$")
				return
			}
			b.WaitText("ana lets you only watch")
			a.waitLog("ben cannot watch from a room of their own")
			b.Type("!")
			ben.waitText("notes", own+"!")

			ben.edit(ana.inviteTo(a, "--view")...).WaitText("lesson", "notes-2", "viewer")
			ben.waitText("notes", own+"!")
		})
	}
}

func TestAGuestsRoomIsCalledAnOldCopyOnceItIsInvited(t *testing.T) {
	t.Parallel()
	ana, gus := newDevice(t, "ana"), newDevice(t, "gus")
	ana.write("notes.txt", "plan\n")
	a := ana.serveListed("--room", "notes", "--open", "notes.txt")
	g := gus.serve("--room", "notes", "--open", "--peer", a.addr())
	gus.waitText("notes", "plan\n")
	g.stop()
	gus.serve(ana.inviteTo(a)...).waitLog(`"notes" is an old copy of this room`)
	gus.wantMembers("notes-2", "ana:member gus:member")
	gus.wantRooms("^notes .* old copy of notes-2$")
}
