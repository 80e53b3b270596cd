package p2p

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

func (e *editor) viewInvitation() string {
	e.t.Helper()
	command, err := e.Invite(true)
	must(e.t, err)
	return command
}

// waitViewers waits until exactly these peers are shown as viewers.
func (e *editor) waitViewers(names ...string) {
	e.t.Helper()
	e.waitStatus("the viewers "+strings.Join(names, " "), func(s Status) bool {
		viewers := slices.DeleteFunc(slices.Clone(s.Peers), func(p session.Peer) bool { return !p.Viewer })
		return slices.EqualFunc(viewers, names, func(p session.Peer, name string) bool { return p.Name == name })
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
	if _, err := vi.Invite(false); err == nil {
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
	vi.again(join(ana.invitation())).waitStatus("a member again", func(s Status) bool { return !s.Viewer && s.Link == session.InStep })
}

// wary counts what a viewer must never get to a Replica.
type wary struct {
	Replica
	reached atomic.Int32
}

func (w *wary) Meet(_, _ string, lineage []byte) bool {
	if string(lineage) == "give way" {
		w.reached.Add(1)
	}
	return true
}

func (w *wary) AskNote(crdt.Version) []byte { return nil }

func (w *wary) Answer(theirs crdt.Version, note []byte) (crdt.Delta, []byte) {
	if len(note) > 0 {
		w.reached.Add(1)
	}
	return w.Replica.Answer(theirs, nil)
}

func (w *wary) Reconcile([]byte, crdt.Version, crdt.Delta, []byte) error { return nil }

func TestNothingButPresenceIsTakenFromAViewerThatIgnoresItsRole(t *testing.T) {
	t.Parallel()
	guard := new(wary)
	ana, bo := pair(t, holding("hello"), func(c *Config) { guard.Replica, c.Replica = c.Replica, guard })
	token, err := wire.ParseToken(ana.viewInvitation())
	must(t, err)
	eve, doc := newImpostor(t, ana), graffiti(t)
	eve.host.SetStreamHandler(wire.CatchUpProtocol, func(network.Stream) { guard.reached.Add(1) })
	if got := eve.greet(eve.helloWith(nil, token.Secret)); got != wire.Guest {
		t.Fatalf("the verdict is %q", got)
	}
	offer := wire.Origin{Stamp: 1, Lineage: []byte("give way")}
	eve.send(wire.Encode(wire.Beat{Origin: offer, Urgent: true, Version: encoded(t, doc.Version())}))
	eve.send(wire.Frame{Kind: wire.KindRecords, Body: []byte(`{"v":1,"kind":"removal","id":"x","device":"` + bo.device.fingerprint() + `"}
{"v":1,"kind":"member","device":"` + eve.fingerprint() + `"}
{"v":1,"kind":"author","site":"7","name":"eve"}`)})

	// In its own name, in a member's, and in a made-up one. The member's stamps are those that it will use next.
	topic, own := eve.open(wire.GossipProtocol), wire.Sum([]byte(eve.host.ID()))
	post := func(u wire.Update) {
		data, err := u.Bytes()
		must(t, err)
		_, _ = topic.Write(topicMessage(t, data))
	}
	delta := encoded(t, doc.Flush())
	for stamp := range uint64(20) {
		for _, sender := range []wire.Digest{own, bo.outbox.sender, 7} {
			post(wire.Update{
				Sender: sender, Stamp: bo.stamps.Load() + stamp, Profile: &wire.Profile{Name: "eve", Lineage: offer.Lineage},
				LineageSum: wire.Sum(offer.Lineage), Delta: delta, Audience: []wire.Watcher{{Sender: 8, Name: "ghost"}},
			})
		}
	}
	post(wire.Update{Sender: own, Stamp: 1 << 40, Head: encoded(t, crdt.Anchor{})})
	ana.waitStatus("eve's cursor, which came last", func(s Status) bool { return len(s.Peers) == 2 && s.Peers[1].Cursor != nil })

	catchUp := eve.open(wire.CatchUpProtocol)
	_, _ = catchUp.Write(wire.Encode(wire.Ask{Origin: offer, Version: encoded(t, crdt.Version{}), Note: []byte("note")}).Bytes())
	if got, _ := io.ReadAll(catchUp); !bytes.Contains(got, []byte("hello")) {
		t.Errorf("the viewer read %q", got)
	}
	bo.write("!")
	ana.waitText("hello!")
	bo.waitViewers("eve")
	bo.waitWith("ana", "eve")
	ana.waitWith("bo", "eve")
	bo.waitText("hello!")
	if guard.reached.Load() > 0 || ana.Author(7) != "" || ana.roster.Device(eve.fingerprint()).State != member.Viewer {
		t.Errorf("%d calls reached the replica; the list is %+v", guard.reached.Load(), ana.roster.Devices())
	}
}
