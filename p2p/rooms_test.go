package p2p

import (
	"slices"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

// otherRoom is the same device with another room of the same name.
func (d device) otherRoom() device {
	d.ledger = new(memroom.Ledger)
	return d
}

func (e *editor) waitJoining(from *editor, brings, gets string) {
	e.t.Helper()
	e.waitStatus("a request that brings "+brings, func(s Status) bool {
		return slices.Contains(s.Requests, session.Request{Name: from.name, Fingerprint: from.device.fingerprint(), Brings: brings, Gets: gets})
	})
}

func TestAMembersOtherRoomNeedsAYesFromBothThatSaysWhatItBrings(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("aa"))
	start(t, "cy", join(ana.invitation())).waitText("aa")
	private := bo.otherRoom().start(holding("bb"))
	zed := start(t, "zed", join(private.invitation()))
	zed.waitText("bb")
	must(t, private.Close())

	private = private.again(holding("cc"), dial(ana))
	ana.waitJoining(private, "bo's text; member zed; bo's invites", "your text; member cy; your invites")
	private.waitJoining(ana, "ana's text; member cy; ana's invites", "your text; member zed; your invites")
	private.answerRequest(ana, true)
	private.waitNotice("waiting for ana")
	if text, state := ana.replica.String(), ana.stateOf(zed.device); text != "aa" || state != roster.Unknown {
		t.Fatalf("before her yes ana has %q, and zed is %q", text, state)
	}
	ana.answerRequest(private, true)
	waitEqual(t, 4, ana, bo, private)
	waitUntil(t, "one list", func() bool {
		return ana.stateOf(zed.device) == roster.Member && private.roster.Identity() == ana.roster.Identity()
	})
}

func TestAnInviteCannotNameItsWayIntoARoomWithMembers(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("private"))
	must(t, bo.Close())
	eve := start(t, "eve")
	bo = bo.again(join(eve.invitation()), dial(ana))
	bo.waitText("private")
	bo.waitStatus("eve outside, asking", func(s Status) bool { return len(s.Requests) == 1 })
	eve.wantOutside()
}

func TestASecondRoomKeepsApartFromItsNamesakeOnOneDevice(t *testing.T) {
	t.Parallel()
	first := start(t, "bo", holding("private"), secret("sesame"))
	d := first.otherRoom()
	must(t, roster.Naming{Shared: roomOf(t), Local: "second"}.Write(d.ledger))
	second := d.start(dial(first), secret("sesame"))
	second.waitNotice("is in another room")
	first.again(dial(second), secret("sesame")).waitNotice("is in another room")
	second.wantOutside()
	d.start(dial(second), holding("x"))
	second.waitText("x")
}

func TestAJoinerDropsARemovedDeviceOnceAMemberSaysThatTheInviteIsVoid(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", holding("hello"))
	xan := start(t, "xan", join(ana.invitation()))
	xan.waitText("hello")
	waitUntil(t, "xan on the list", xan.roster.Settled)
	invite := xan.invitation()
	token, err := wire.ParseToken(invite)
	must(t, err)
	waitUntil(t, "the invite at ana", func() bool { _, known := ana.roster.Invite(wire.InviteID(token.Secret)); return known })
	ana.command(func(r *roster.Roster) { r.Remove(xan.device.fingerprint()) })
	xan.waitNotice("removed")

	// It meets the removed device first, while no member is there to pass it a word.
	must(t, ana.Close())
	nu := start(t, "nu", join(invite))
	nu.waitWith("xan")
	waitUntil(t, "nu on xan's list", nu.roster.Settled)
	must(t, nu.Close())
	ana = ana.again()
	nu = nu.again(dial(xan), dial(ana))
	nu.waitNotice("withdrawn")
	nu.waitWith()
	must(t, nu.Close())
	nu = nu.again(dial(xan))
	xan.waitStatus("a no from nu", func(Status) bool {
		return ask(xan.Node, func() bool { l := xan.links[nu.host.ID()]; return l != nil && l.theirs.Standing == wire.Refused })
	})
	nu.waitNotice("withdrawn")
	nu.wantOutside()

	// The member who told it can still let it in.
	must(t, nu.Close())
	ana.command(func(r *roster.Roster) { r.Allow(nu.device.fingerprint()) })
	nu = nu.again(dial(ana), dial(xan))
	waitUntil(t, "the removal at nu", func() bool { return nu.roster.Device(xan.device.fingerprint()).State == roster.Removed })
	nu.waitStatus("ana alone", func(s Status) bool { return s.Notice == "" && len(s.Peers) == 1 && s.Peers[0].Name == "ana" })

	// Another meets the member first.
	token.Addrs = []string{ana.addr()}
	atAna, err := token.Encode()
	must(t, err)
	late := start(t, "late", join(atAna))
	waitUntil(t, "ana's word", func() bool { return late.roster.WithdrawnBy() != "" })
	again := xan.again(dial(late))
	again.waitNotice("did not let you in")
	late.wantOutside()
}
