package p2p

import (
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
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
		return slices.Contains(s.Requests, joining.Request{Name: from.name, Fingerprint: from.device.fingerprint(), Brings: brings, Gets: gets})
	})
}

func TestThreeWhoSayYesAtOnceEndInOneRoom(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana")
	bo := start(t, "bo", dial(ana))
	cy := start(t, "cy", dial(ana), dial(bo))
	all := []*editor{ana, bo, cy}
	for _, e := range all {
		e.waitStatus("two requests", func(s Status) bool { return len(s.Requests) == 2 })
	}
	sayYes := func(e *editor) {
		for _, request := range e.Status().Requests {
			e.Admit(request.Fingerprint, true)
		}
	}
	var people sync.WaitGroup
	for _, e := range all {
		people.Go(func() {
			sayYes(e)
			e.write("x") // so a yes that is still on its way lapses
		})
	}
	people.Wait()
	waitUntil(t, "one room", func() bool {
		for _, e := range all {
			sayYes(e)
		}
		return !slices.ContainsFunc(all, func(e *editor) bool { return len(e.Status().Peers) < 2 })
	})
	waitEqual(t, 3, all...)
	if room := ana.roster.Identity(); bo.roster.Identity() != room || cy.roster.Identity() != room {
		t.Errorf("the lists are %+v, %+v and %+v", ana.roster.Devices(), bo.roster.Devices(), cy.roster.Devices())
	}
}

func TestAYesToEachOfTwoHoldsOnceTheyHaveComeTogether(t *testing.T) {
	t.Parallel()
	for name, yesToBoth := range map[string]bool{"to both": true, "to one": false} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana := start(t, "ana", holding("a"))
			bo := start(t, "bo", holding("b"), dial(ana))
			cy := start(t, "cy", holding("c"), dial(ana), dial(bo))
			for _, e := range []*editor{ana, bo, cy} {
				e.waitStatus("two requests", func(s Status) bool { return len(s.Requests) == 2 })
			}
			ana.Admit(bo.device.fingerprint(), true)
			if yesToBoth {
				ana.Admit(cy.device.fingerprint(), true)
			}
			bo.Admit(cy.device.fingerprint(), true)
			cy.Admit(bo.device.fingerprint(), true)
			waitEqual(t, 2, bo, cy)
			bo.Admit(ana.device.fingerprint(), true)
			if !yesToBoth {
				ana.waitJoining(bo, "you into bo's room, with cy", "your text")
				waitEqual(t, 2, bo, cy)
				ana.Admit(bo.device.fingerprint(), true)
			}
			waitEqual(t, 3, ana, bo, cy)
			for _, e := range []*editor{ana, bo, cy} {
				e.waitStatus("both, and no request", func(s Status) bool { return len(s.Peers) == 2 && len(s.Requests) == 0 })
			}
		})
	}
}

func TestTwoRoomsWithMembersStayApartUntilOneDeviceLeavesItsOwn(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("aa"))
	private := bo.otherRoom().start(holding("bb"))
	zed := start(t, "zed", join(private.invitation()))
	zed.waitText("bb")
	must(t, private.Close())

	private = private.again(holding("cc"), dial(ana))
	private.Admit(ana.device.fingerprint(), true)
	private.waitNotice("ana is in another room of this name")
	if text := ana.replica.String(); text != "aa" || len(ana.Status().Requests) > 0 {
		t.Fatalf("ana has %q, and %+v", text, ana.Status())
	}

	private.command((*roster.Roster).Leave)
	private.waitJoining(ana, "you into ana's room", "your text")
	private.answerRequest(ana, true)
	waitEqual(t, 4, ana, bo, private)
	if state := ana.stateOf(zed.device); state != member.Unknown || private.roster.Identity() != ana.roster.Identity() {
		t.Errorf("zed is %q in ana's room", state)
	}
}

func TestTwoRoomsWithMembersAndOneSecretShareTheirTextButNotTheirLists(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("aa"), secret("sesame"))
	cy, di := pair(t, holding("cc"), secret("sesame"))
	must(t, cy.Close())
	cy = cy.again(secret("sesame"), dial(ana), dial(di))
	waitEqual(t, 4, ana, bo, cy, di)
	if listed := ana.stateOf(di.device); listed != member.Unknown || !ana.roster.Device(ana.device.fingerprint()).Owner {
		t.Errorf("ana's list is %+v", ana.roster.Devices())
	}
	must(t, ana.Remove(cy.device.fingerprint()))
	cy.waitNotice("removed")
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
	invite := xan.invitation()
	token, err := wire.ParseToken(invite)
	must(t, err)
	waitUntil(t, "the invite at ana", func() bool { _, known := ana.roster.Invite(wire.InviteID(token.Secret)); return known })
	must(t, ana.Close())
	ana.sets(xan.device, member.Removed)

	// One meets the member first, while the removed device has not heard.
	ana = ana.again()
	token.Addrs = []string{ana.addr()}
	atAna, err := token.Encode()
	must(t, err)
	late := start(t, "late", join(atAna))
	waitUntil(t, "ana's word", late.roster.InviteWithdrawn)
	again := xan.again(dial(late))
	again.waitNotice("did not let you in")
	late.wantOutside()
	must(t, errors.Join(late.Close(), again.Close()))

	// Another meets the removed device first.
	nu := start(t, "nu", join(invite))
	nu.waitWith("xan")
	must(t, nu.Close())
	nu = nu.again(dial(xan), dial(ana))
	nu.waitNotice("whoever let you in was removed")
	nu.waitStatus("nobody", func(s Status) bool { return len(s.Peers) == 0 })

	// A member can still let it in.
	ana.sets(nu.device, member.Member)
	nu.waitStatus("ana alone", func(s Status) bool { return s.Notice == "" && len(s.Peers) == 1 && s.Peers[0].Name == "ana" })
}
