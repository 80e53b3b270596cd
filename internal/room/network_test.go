package room

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
)

// typist has a room of one text.
type typist struct {
	*Room
	t    *testing.T
	copy *Follower
}

func newTypist(t *testing.T, net *fakenet.Net, name string) typist {
	options := Options{DataDir: t.TempDir(), Starter: net.Starter(name), NoSocket: true, Unattended: true}
	options.Network.Room, options.Network.Name, options.Network.Log = "notes", name, slog.New(slog.DiscardHandler)
	f, err := Open(options)
	must(t, err)
	t.Cleanup(func() { must(t, f.Close()) })
	return typist{f, t, f.only.follow(uint64(name[0]), pulse.NewSignal())}
}

func (ty typist) write(text string) {
	ty.copy.EditLatest(func(d *crdt.Doc) { must(ty.t, d.Insert(d.Len(), text)) })
}

func (ty typist) read() (text string) {
	ty.copy.EditLatest(func(d *crdt.Doc) { text = d.String() })
	return text
}

// counts returns how much has been sent on each channel since it was last called.
func counts(net *fakenet.Net) func() map[string]int {
	var mu sync.Mutex
	sent := map[string]int{}
	net.Tap(func(s fakenet.Sent) {
		mu.Lock()
		defer mu.Unlock()
		sent[s.Channel]++
	})
	return func() (since map[string]int) {
		mu.Lock()
		defer mu.Unlock()
		since, sent = sent, map[string]int{}
		return since
	}
}

func TestKeysGoByTheTopicAloneAndALostOneIsFetchedWhileBothType(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		slow := fakenet.Faults{MaxDelay: 200 * time.Millisecond}
		net := fakenet.New(1, slow)
		sent := counts(net)
		ana, bo := newTypist(t, net, "ana"), newTypist(t, net, "bo")
		bothType := func(seconds int) {
			for range 10 * seconds {
				ana.write("a")
				time.Sleep(50 * time.Millisecond)
				bo.write("b")
				time.Sleep(50 * time.Millisecond)
			}
		}
		bothType(2)
		sent()
		bothType(10)
		if got := sent(); got[editsChannel] != 200 || got[standingChannel] > 45 || got["ask"] > 26 {
			t.Errorf("200 keys in 10 s cost %v", got)
		}

		net.SetFaults(fakenet.Faults{Loss: 1})
		ana.write("LOST")
		time.Sleep(10 * time.Millisecond)
		net.SetFaults(slow)
		if strings.Contains(bo.read(), "LOST") {
			t.Fatal("the key was not lost")
		}
		bothType(4)
		if !strings.Contains(bo.read(), "LOST") {
			t.Errorf("bo has %q", bo.read())
		}
	})
}

func TestAPasteTooLargeForTheTopicArrivesBeforeTheNextHeartbeat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		net := fakenet.New(1, fakenet.Faults{})
		ana, bo := newTypist(t, net, "ana"), newTypist(t, net, "bo")
		ana.write("key")
		time.Sleep(3*time.Second + 100*time.Millisecond)
		paste := strings.Repeat("z", 1<<20)
		ana.write(paste)
		time.Sleep(600 * time.Millisecond)
		if got := bo.read(); got != "key"+paste {
			t.Errorf("bo has %d bytes", len(got))
		}
	})
}

// withFile is a room of one text that began as a file, with no network.
func withFile(t *testing.T, text string) *Room {
	options := Options{DataDir: t.TempDir(), File: filepath.Join(t.TempDir(), "notes.txt"), Unattended: true}
	options.Network.Room, options.Network.Log = "notes", slog.New(slog.DiscardHandler)
	must(t, os.WriteFile(options.File, []byte(text), 0o600))
	r, err := load(options, &oneText{})
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func TestAnEditIsTakenOnlyUnderTheLineageThatItWasMadeIn(t *testing.T) {
	ana, stranger := withFile(t, "hers"), withFile(t, "unrelated")
	related, unrelated, room := lineageIn(ana.peers.mine()), lineageIn(stranger.peers.mine()), ana.peers.mine().Lineage
	bo := channel.Peer{ID: "bo"}
	ana.peers.hearStanding(bo, ana.peers.encodeStanding())
	for i, c := range []struct {
		name    string
		from    channel.Peer
		made    madeIn
		carries []byte
		taken   bool
	}{
		{"by the standing", bo, madeIn{room: room, text: string(related)}, nil, true},
		{"by its own word", channel.Peer{ID: "cy"}, madeIn{room: room, text: string(related)}, related, true},
		{"after a change that was not heard", bo, madeIn{room: room, text: string(unrelated)}, nil, false},
		{"in an unrelated text", bo, madeIn{room: room, text: string(unrelated)}, unrelated, false},
		{"in another room", bo, madeIn{room: room + 1, text: string(related)}, nil, false},
		{"with no lineage at all", channel.Peer{ID: "cy"}, madeIn{room: room}, nil, false},
	} {
		typed := crdt.New(uint64(1 + i))
		must(t, typed.Insert(0, "x"))
		message := editMessage{Sum: c.made.sum(), News: &editNews{Lineage: c.carries}, Doc: shortID(store.TextID), Delta: encodeSmall([]crdt.Delta{typed.Flush()})}
		ana.peers.changes.hearEdit(c.from, wire.Marshal(message))
		ana.only.query(func(m *doc.Machine) {
			if m.Version().HasSite(typed.Site()) != c.taken {
				t.Errorf("%s: taken is not %v", c.name, c.taken)
			}
		})
	}
}

func TestAViewersUnrelatedTextIsShownApartAndNeverReachesTheDocument(t *testing.T) {
	theirs := withFile(t, "unrelated").peers.encodeStanding()
	for _, viewer := range []bool{true, false} {
		ana := withFile(t, "hers")
		before := ana.peers.mine()
		ana.peers.hearStanding(channel.Peer{ID: "bo", Viewer: viewer}, theirs)
		met := ana.peers.mine() != before // it makes an offer to an unrelated text
		if known, _ := ana.peers.lookUp("bo"); !known.apart || met == viewer {
			t.Errorf("a viewer: %v; apart: %v; the document met it: %v", viewer, known.apart, met)
		}
	}
}

func TestAKeysMessageIsShort(t *testing.T) {
	text := crdt.New(1 << 63)
	must(t, text.Insert(0, "k"))
	delta, cursor := encodeSmall([]crdt.Delta{text.Flush()}), text.Anchor(1)
	for id, want := range map[manifest.ID]int{store.TextID: 38, {0: 1}: 69} {
		at := place{id, []session.Cursor{{Head: cursor, Tail: cursor}}}.message(maxPlaceBytes)
		update := wire.Marshal(wire.Update{Sender: 1 << 63, Stamp: 1000, Parts: wire.Parts{
			editsChannel: wire.Marshal(editMessage{Sum: 1 << 31, Doc: shortID(id), Delta: delta}), placeChannel: wire.Marshal(at),
		}})
		if extra := len(update) - len(delta) - len(at.Anchors[0]); extra > want {
			t.Errorf("it has %d bytes beside a delta of %d and an anchor of %d, want %d", extra, len(delta), len(at.Anchors[0]), want)
		}
	}
}
