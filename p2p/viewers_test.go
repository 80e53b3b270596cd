package p2p

import (
	"bytes"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

// waitViewers waits until exactly these peers are shown as viewers.
func (e *editor) waitViewers(names ...string) {
	e.t.Helper()
	e.waitStatus("the viewers "+strings.Join(names, " "), func(s Status) bool {
		viewers := slices.DeleteFunc(slices.Clone(s.Peers), func(p Peer) bool { return !p.Viewer })
		return slices.EqualFunc(viewers, names, func(p Peer, name string) bool { return p.Name == name })
	})
}

func TestViewersFollowTheTextAndAreShownToEveryone(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("hello"))
	vi := start(t, "vi", join(ana.viewInvitation()))
	if !vi.Status().Viewer {
		t.Error("vi may edit until it is let in")
	}
	wu := start(t, "wu", join(bo.viewInvitation()), dial(vi))
	bo.write("!")
	waitEqual(t, 6, ana, bo, vi, wu)
	ana.waitViewers("vi", "wu")
	bo.waitViewers("vi", "wu")
	vi.waitViewers("wu")
	wu.waitWith("ana", "bo", "vi")
	if _, err := vi.Offer(joining.Terms{}, nil); err == nil {
		t.Error("a viewer made an invite")
	}
	if _, known := vi.roster.Invite(wire.InviteID(bo.token.Secret)); known {
		t.Error("a viewer was given an invite")
	}
	stranger := start(t, "stranger", dial(vi))
	stranger.waitNotice("vi is a viewer")
	vi.Admit(stranger.device.fingerprint(), true)
	stranger.wantOutside()
	must(t, vi.Close())
	bo.waitViewers("wu")
}

func TestNobodyIsToldToWaitForAMemberWhoIsThere(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana")
	vi := start(t, "vi", join(ana.viewInvitation()))
	vi.waitWith("ana")
	nu := start(t, "nu", dial(vi), dial(ana))
	waitUntil(t, "nu's two links to settle", func() bool {
		return ask(nu.Node, func() bool { return len(nu.links) == 2 && !slices.ContainsFunc(nu.strangers(), (*link).settling) })
	})
	if notice := nu.Status().Notice; notice != "" {
		t.Errorf("nu is told %q", notice)
	}
	must(t, ana.Close())
	nu.waitNotice("vi is a viewer")
}

func TestAViewerIsPromotedAndDemotedWhileItRuns(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("a"))
	vi := start(t, "vi", dial(ana))
	vi.answerRequest(ana, true)
	ana.waitStatus("vi's request", func(s Status) bool { return len(s.Requests) == 1 })
	must(t, ana.SetViewer(vi.device.fingerprint(), true))
	vi.waitText("a")
	vi.waitStatus("a viewer", func(s Status) bool { return s.Viewer })
	waitUntil(t, "vi on bo's list", func() bool { return bo.stateOf(vi.device) == member.Viewer })

	must(t, bo.SetViewer(vi.device.fingerprint(), false))
	vi.waitStatus("a member", func(s Status) bool { return !s.Viewer })
	vi.write("b")
	bo.waitText("ab")

	invite := vi.invitation()
	waitUntil(t, "vi's invite at ana", func() bool {
		token, _ := wire.ParseToken(invite)
		known, _ := ana.roster.Invite(wire.InviteID(token.Secret))
		return known.Valid(time.Now())
	})
	must(t, bo.SetViewer(vi.device.fingerprint(), true))
	ana.waitViewers("vi")
	vi.waitStatus("a viewer again", func(s Status) bool { return s.Viewer })
	start(t, "vi with a new key", join(invite), dial(ana)).waitNotice("withdrawn")

	// A member's invite promotes too.
	must(t, vi.Close())
	vi.again(join(ana.invitation())).waitStatus("a member again", func(s Status) bool { return !s.Viewer && len(s.Peers) == 2 })
}

func TestOnlyOpenChannelsAreTakenFromAViewerThatIgnoresItsRole(t *testing.T) {
	t.Parallel()
	anas := newTalker()
	var asked atomic.Int32
	ana, bo := pair(t, holding("hello"), anas.option)
	token, err := wire.ParseToken(ana.viewInvitation())
	must(t, err)
	eve, doc := newImpostor(t, ana), graffiti(t)
	eve.host.SetStreamHandler(wire.AskProtocol, func(network.Stream) { asked.Add(1) })
	if got := eve.greet(eve.helloWith(nil, token.Secret)); got != wire.Guest {
		t.Fatalf("the verdict is %q", got)
	}
	eve.send(wire.Encode(wire.Beat{Stamp: 1, Urgent: true, States: wire.Parts{memroom.Version: []byte("other"), "direct state": []byte("give way")}}))
	eve.send(wire.Frame{Kind: wire.KindRecords, Body: []byte(`{"v":1,"kind":"removal","id":"x","device":"` + bo.device.fingerprint() + `"}
{"v":1,"kind":"member","device":"` + eve.fingerprint() + `"}
{"v":1,"kind":"author","site":"7","name":"eve"}`)})

	// In its own name, in a member's, and in a made-up one. The member's stamps are those that it will use next.
	topic, own := eve.open(wire.GossipProtocol), wire.Sum([]byte(eve.host.ID()))
	post := func(u wire.Update) { _, _ = topic.Write(topicMessage(t, wire.Marshal(u))) }
	parts := wire.Parts{memroom.Edits: encoded(t, doc.Flush()), "state": []byte("give way")}
	for stamp := range uint64(20) {
		for _, sender := range []wire.Digest{own, bo.outbox.sender, 7} {
			profile := &wire.Profile{Name: "eve", Audience: []wire.Watcher{{Sender: 8, Name: "ghost"}}}
			post(wire.Update{Sender: sender, Stamp: bo.stamps.Load() + stamp, Profile: profile, Parts: parts})
		}
	}
	post(wire.Update{Sender: own, Stamp: 1 << 40, Parts: wire.Parts{"open state": []byte("last")}})
	anas.waitHeard(t, "eve open state", "last")

	if got := eve.askForTheText(); !bytes.Contains(got, []byte("hello")) {
		t.Errorf("the viewer read %q", got)
	}
	bo.write("!")
	ana.waitText("hello!")
	bo.waitViewers("eve")
	bo.waitWith("ana", "eve")
	ana.waitViewers("eve")
	bo.waitText("hello!")
	taken := slices.Concat(anas.heardOn("eve state"), anas.heardOn("eve direct state"), anas.heardOn("bo state"))
	if len(taken) > 0 || asked.Load() > 0 || ana.Author(7) != "" || ana.roster.Device(eve.fingerprint()).State != member.Viewer {
		t.Errorf("ana took %q and asked %d times; the list is %+v", taken, asked.Load(), ana.roster.Devices())
	}
}
