package p2p

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

// engine writes down what it hears, and answers a request with that request three times.
type engine struct {
	docnet.Net
	mu    sync.Mutex
	peers map[string]*docnet.Peer // by name
	heard []string
}

func newEngine() *engine { return &engine{peers: map[string]*docnet.Peer{}} }

func (e *engine) option(c *Config) { c.Replica, c.Folder = nil, e }

func (e *engine) locked(f func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	f()
}

func (*engine) Kind() (folder, undecided bool) { return true, false }
func (*engine) FoundFolder()                   {}

func (e *engine) Attach(net docnet.Net)          { e.Net = net }
func (*engine) Empty() bool                      { return false }
func (*engine) State() []byte                    { return []byte("state") }
func (*engine) Meet(string, string, []byte) bool { return true }
func (*engine) Owes(*docnet.Peer) bool           { return false }
func (e *engine) Linked(p *docnet.Peer)          { e.locked(func() { e.peers[p.Name] = p }) }
func (e *engine) Unlinked(p *docnet.Peer)        { e.locked(func() { delete(e.peers, p.Name) }) }

func (e *engine) Note(_ string, note []byte) {
	e.locked(func() { e.heard = append(e.heard, string(note)) })
}

func (e *engine) Edit(peerID string, doc docnet.ID, d crdt.Delta) {
	text := crdt.New(1)
	_ = text.Merge(d)
	e.Note(peerID, fmt.Append(nil, doc[0], ":", text))
}

func (*engine) Answer(_ context.Context, _ *docnet.Peer, request []byte, send func([]byte) error) error {
	switch string(request) {
	case "fail":
		return errors.Join(send(request), errors.New("the disk failed"))
	case "nonsense":
		return docnet.ErrMalformed
	}
	return errors.Join(send(request), send(request), send(request))
}

func (e *engine) peer(t *testing.T, name string) (p *docnet.Peer) {
	t.Helper()
	waitUntil(t, "a link to "+name, func() bool {
		e.locked(func() { p = e.peers[name] })
		return p != nil
	})
	return p
}

func (e *engine) hasHeard(want ...string) (same bool) {
	e.locked(func() { same = slices.Equal(slices.Sorted(slices.Values(e.heard)), want) })
	return same
}

func typed(text string) crdt.Delta {
	doc := crdt.New(2)
	_ = doc.Insert(0, text)
	return doc.Flush()
}

func askFor(p *docnet.Peer, request []byte) (answer []byte, err error) {
	err = p.Ask(context.Background(), request, func(piece []byte) error {
		answer = append(answer, piece...)
		return nil
	})
	return answer, err
}

func TestAFolderCarriesKeysPlacesAndAnswers(t *testing.T) {
	t.Parallel()
	anas, bos := newEngine(), newEngine()
	ana := start(t, "ana", anas.option)
	token, err := ana.Invite(false)
	must(t, err)
	if parsed, _ := wire.ParseToken(token); !parsed.Folder {
		t.Error("the invite does not say that it is for a folder")
	}
	text, _ := newDevice(t, "cy").config(join(token))
	if _, err := Start(text); err == nil {
		t.Error("a room of one text took a folder's invite")
	}
	bo := start(t, "bo", bos.option, join(token))
	toBo, toAna := anas.peer(t, "bo"), bos.peer(t, "ana")
	toAna.Report(false, 0.5)
	bo.waitStatus("progress", func(s Status) bool { return s.Link == session.CatchingUp && s.Progress == 0.5 })
	toAna.Report(true, 0)
	toBo.Report(true, 0)
	bo.waitWith("ana")
	ana.waitWith("bo")

	anas.PublishNote([]byte("note"))
	anas.Publish(docnet.ID{1}, typed("one"))
	anas.Publish(docnet.ID{2}, typed("two"))
	waitUntil(t, "the changes", func() bool { return bos.hasHeard("1:one", "2:two", "note") })
	for _, doc := range []docnet.ID{{1}, {2}, {}} {
		anas.SetCursors(doc, nil)
		waitUntil(t, "ana's place", func() bool { place, _ := bos.Place(toAna.ID); return place.Doc == doc })
	}

	var asks sync.WaitGroup
	for i := range 40 {
		asks.Go(func() {
			request := bytes.Repeat([]byte{byte(i)}, i<<12)
			if answer, err := askFor(toAna, request); err != nil || !bytes.Equal(answer, bytes.Repeat(request, 3)) {
				t.Errorf("ask %d: %d bytes, %v", i, len(answer), err)
			}
		})
	}
	asks.Wait()
	if _, err := askFor(toAna, []byte("fail")); err == nil {
		t.Error("half an answer passed for a whole one")
	}
	_, _ = askFor(toAna, []byte("nonsense"))
	waitUntil(t, "a new link", func() bool { return anas.peer(t, "bo") != toBo })
}

func TestAViewerOfAFolderIsOnlySeen(t *testing.T) {
	t.Parallel()
	anas, vis := newEngine(), newEngine()
	ana := start(t, "ana", anas.option)
	invitation, err := ana.Invite(true)
	must(t, err)
	start(t, "vi", vis.option, join(invitation))
	toVi := anas.peer(t, "vi")
	ana.waitWith("vi")
	if _, err := askFor(toVi, nil); !toVi.Viewer || !errors.Is(err, docnet.ErrViewer) {
		t.Errorf("asking a viewer: %v", err)
	}
	_, err = askFor(vis.peer(t, "ana"), nil)
	must(t, err)
	vis.PublishNote([]byte("note"))
	vis.Publish(docnet.ID{1}, typed("one"))
	vis.SetCursors(docnet.ID{1}, nil)
	waitUntil(t, "vi's place", func() bool { _, known := anas.Place(toVi.ID); return known })
	if !anas.hasHeard() {
		t.Errorf("ana took %q", anas.heard)
	}
}

func TestAFolderAndOneTextRefuseEachOther(t *testing.T) {
	t.Parallel()
	for _, kinds := range [][2]option{{newEngine().option, holding("text")}, {holding("text"), newEngine().option}} {
		ana := start(t, "ana", kinds[0], secret("same"))
		bo := start(t, "bo", kinds[1], secret("same"), dial(ana))
		ana.waitNotice(string(ana.otherKind()))
		bo.waitNotice(string(bo.otherKind()))
		if ana.roster.Device(bo.device.fingerprint()).State == member.Member || bo.roster.Device(ana.device.fingerprint()).State == member.Member {
			t.Error("one became the other's member")
		}
	}
}

// newcomer is a room whose kind is still open.
type newcomer struct {
	*memroom.Replica
	foundFolder atomic.Bool
}

func (n *newcomer) Undecided() bool { return n.Version().Empty() }
func (n *newcomer) FoundFolder()    { n.foundFolder.Store(true) }

func TestANewcomerLearnsTheKindFromAnAcceptedPeer(t *testing.T) {
	t.Parallel()
	for _, kind := range []string{"a folder that listens", "a folder that dials", "one text"} {
		scout, anas, bos := &newcomer{Replica: memroom.NewReplica(0)}, newEngine(), newEngine()
		scouting := func(c *Config) { c.Replica = scout }
		var ana, bo *editor
		switch kind {
		case "a folder that listens":
			ana = start(t, "ana", anas.option)
			bo = start(t, "bo", scouting, dial(ana))
		case "a folder that dials":
			bo = start(t, "bo", scouting)
			ana = start(t, "ana", anas.option, dial(bo))
		default:
			ana = start(t, "ana", holding("text"))
			bo = start(t, "bo", scouting, dial(ana))
		}
		ana.answerRequest(bo, true)
		bo.waitStatus("a request", func(s Status) bool { return len(s.Requests) > 0 })
		if scout.foundFolder.Load() {
			t.Fatal("a stranger set the kind")
		}
		bo.answerRequest(ana, true)
		if kind == "one text" {
			waitUntil(t, "the text", func() bool { return scout.String() == "text" && !scout.foundFolder.Load() })
			continue
		}
		waitUntil(t, "word of the folder", scout.foundFolder.Load)
		must(t, bo.Close())
		bo.again(bos.option, dial(ana))
		bos.peer(t, "ana") // with no second question
	}
}
