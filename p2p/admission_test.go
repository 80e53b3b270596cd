package p2p

import (
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

func TestOneDeviceNeedsNoYes(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", holding("a"))
	copied := ana.device
	copied.ledger = new(memroom.Ledger)
	waitEqual(t, 3, ana, ana.again(dial(ana), holding("b")), copied.start(dial(ana), holding("c")))
}

func TestAYesOnEachSideLastsAndAThirdNeedsOne(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", holding("hello"))
	bo := start(t, "bo", dial(ana))
	bo.answerRequest(ana, true)
	bo.waitNotice("waiting for ana")
	bo.wantOutside()
	ana.answerRequest(bo, true)
	bo.waitText("hello")

	must(t, bo.Close())
	bo = bo.again(dial(ana))
	bo.waitText("hello")

	cy := start(t, "cy", dial(ana), dial(bo))
	ana.waitStatus("cy's request", func(s Status) bool { return len(s.Requests) == 1 })
	bo.answerRequest(cy, true)
	cy.answerRequest(bo, true)
	for _, e := range []*editor{ana, bo, cy} {
		e.waitStatus("no more questions", func(s Status) bool { return len(s.Requests) == 0 && len(s.Peers) == 2 })
	}
	must(t, bo.Close())
	ana.write("!")
	cy.waitText("hello!")
}

func TestARefusedDeviceStaysQuiet(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", holding("private"))
	bo := start(t, "bo", dial(ana))
	bo.answerRequest(ana, true)
	ana.answerRequest(bo, false)
	bo.waitNotice("ana did not let you in")
	must(t, bo.Close())
	must(t, ana.Close())

	ana = ana.again(holding("private"))
	bo = bo.again(dial(ana))
	bo.waitNotice("ana did not let you in")
	bo.wantOutside()
	if s := ana.Status(); len(s.Requests) > 0 || s.Notice != "" {
		t.Fatalf("ana is bothered again: %+v", s)
	}
	ana.sets(bo.device, member.Member)
	bo.waitText("private")
}

func TestASecretAdmitsAndAWrongOneSaysSo(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", secret("sesame"), holding("hello"))
	eve := start(t, "eve", secret("guess"), dial(ana))
	eve.waitNotice("wrong secret")
	ana.waitNotice("wrong secret")
	bo := start(t, "bo", secret("sesame"), dial(ana))
	bo.waitText("hello")
	eve.wantOutside()
	waitUntil(t, "bo on the list", func() bool { return ana.stateOf(bo.device) == member.Member })
	if requests := ana.Status().Requests; len(requests) > 0 {
		t.Errorf("ana is asked: %v", requests)
	}
}

func TestOpenAddsNobodyAndSharesNoMembers(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, open, holding("hello"))
	friend, guest := newDevice(t, "friend"), newDevice(t, "guest")
	guest.sets(friend, member.Member)
	guest.sets(bo.device, member.Removed)
	visit := guest.start(dial(ana))
	visit.answerRequest(ana, true)
	visit.waitText("hello")
	// Names travel behind all other records.
	visit.NameSite(1, "guest")
	ana.NameSite(2, "ana")
	waitUntil(t, "the names", func() bool { return ana.Author(1) != "" && visit.Author(2) != "" })
	if _, known := visit.roster.Invite(wire.InviteID(bo.token.Secret)); known {
		t.Error("the guest was given an invite's secret")
	}
	must(t, ana.Close())
	if g, f, b := ana.stateOf(guest), ana.stateOf(friend), ana.stateOf(bo.device); g != member.Unknown || f != member.Unknown || b != member.Member {
		t.Errorf("the guest is %q, its friend %q, and bo %q", g, f, b)
	}
	ana = ana.again()
	guest.start(dial(ana)).waitNotice("ana is in another room of this name")
}

func TestAnInviteWorksAtAnyMemberUntilItExpires(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("hello"))
	stale, fresh := ana.invites(-time.Hour, 1), ana.invites(time.Hour, 2)
	at := func(e *editor, invite member.Invite) option {
		command, err := invite.Token(roomOf(t), []string{e.addr()}).Encode()
		must(t, err)
		return join(command)
	}
	start(t, "cy", at(bo, fresh)).waitText("hello")

	late := start(t, "late", at(ana, stale))
	late.waitNotice("expired or was withdrawn")
	late.wantOutside()

	// To a joiner whose clock is a day ahead, a fresh token looks like this.
	seemsExpired := fresh
	seemsExpired.Expires = time.Now().Add(-23 * time.Hour)
	start(t, "ahead", at(ana, seemsExpired)).waitText("hello")

	stale.Expires = fresh.Expires
	forger := start(t, "forger", at(ana, stale))
	forger.waitNotice("expired or was withdrawn")
	forger.wantOutside()
}

func TestAnInviteThatACommandHasJustMadeNeedsNoYes(t *testing.T) {
	t.Parallel()
	logged := new(lockedBuffer)
	ana := start(t, "ana", holding("hello"), func(c *Config) { c.Log = slog.New(slog.NewTextHandler(logged, nil)) })
	for _, name := range []string{"bo", "cy", "di"} {
		invite := ana.invites(time.Hour, 1)
		command, err := invite.Token(roomOf(t), []string{ana.addr()}).Encode()
		must(t, err)
		start(t, name, join(command)).waitText("hello")
	}
	if log := logged.String(); strings.Contains(log, "asks to join") {
		t.Errorf("ana is asked about someone whom she invited:\n%s", log)
	}
}

func TestARemovalReachesEveryoneAndOutlastsEveryOldWayIn(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t)
	command := ana.invitation()
	eve := start(t, "eve", join(command))
	eve.waitWith("ana", "bo")
	must(t, eve.Close())
	eve = eve.again(dial(ana), dial(bo))
	eve.waitWith("ana", "bo")
	waitUntil(t, "eve on bo's list", func() bool { return bo.stateOf(eve.device) == member.Member })

	ana.sets(eve.device, member.Removed)
	ana.waitWith("bo")
	bo.waitWith("ana")
	eve.waitNotice("removed from the room")
	eve.write("vandal")
	ana.write("private")
	bo.waitText("private")
	eve.waitText("vandal")
	must(t, eve.Close())

	for _, e := range []*editor{ana, bo} {
		token, err := wire.ParseToken(command)
		must(t, err)
		token.Addrs = []string{e.addr()}
		old, err := token.Encode()
		must(t, err)
		disguised := start(t, "eve with a new key", join(old))
		disguised.waitNotice("expired or was withdrawn")
		disguised.wantOutside()
	}
	lax := ana.again(dial(ana), open, secret("sesame"))
	eve = eve.again(dial(lax), secret("sesame"))
	eve.waitNotice("removed from the room")
	eve.wantOutside()

	start(t, "cy", join(ana.invitation())).waitText("private")
	if err := bo.SetViewer(eve.device.fingerprint(), false); err == nil {
		t.Error("bo undid the owner's removal")
	}
	ana.sets(eve.device, member.Member)
	eve.waitText("private")
}

func TestOneMachinesFloodDoesNotHideAnothersRequest(t *testing.T) {
	n := &Node{state: state{links: map[peer.ID]*link{}}}
	for i := range 21 {
		name, from := fmt.Sprint("flood", i), "192.0.2.1"
		if i == 20 {
			name, from = "bo", "192.0.2.2"
		}
		n.links[peer.ID(name)] = &link{
			Visitor: member.Visitor{Device: name, Name: name, Said: wire.Verdict{Standing: wire.Asking}},
			from:    netip.MustParseAddr(from), since: time.Unix(int64(i), 0), ours: wire.Asking,
			door: door{Request: joining.Request{Name: name}},
		}
	}
	var names []string
	asking, _ := requests(n.strangers())
	for _, r := range asking {
		names = append(names, r.Name)
	}
	if got := strings.Join(names, " "); got != "flood0 bo flood1 flood2 flood3" {
		t.Errorf("got %s", got)
	}
}

func TestAPeerInAnotherRoomIsNamed(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", open, holding("private"))
	bo := start(t, "bo", open, dial(ana), func(c *Config) { c.Room = "other" })
	bo.waitNotice(ana.addr() + " is in another room")
	bo.wantOutside()
}
