package p2p

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// maxAsks leaves room, within a peer's 16 streams, for the link, the topic, and streams that are ending.
const maxAsks = 6

// folder is the docnet.Net of a Node whose room is a folder.
type folder struct {
	node   *Node
	engine docnet.Engine
	places sync.Map // a person's ID to its docnet.Place

	answering sync.RWMutex // read-held by each answer, so that Close can wait for them
}

// newFolder returns nil for a room of one text.
func newFolder(n *Node) *folder {
	if n.cfg.Folder == nil {
		return nil
	}
	f := &folder{node: n, engine: n.cfg.Folder}
	f.engine.Attach(f)
	return f
}

func (f *folder) Publish(doc docnet.ID, d crdt.Delta) { f.node.outbox.addEditOf(doc, d) }

func (f *folder) PublishNote(note []byte) { f.node.outbox.addNote(slices.Clone(note)) }

func (f *folder) SetCursors(doc docnet.ID, cursors []session.Cursor) {
	ours := slices.Clone(cursors[:min(len(cursors), wire.MaxCursors)])
	if len(ours) == 0 { // the place travels with a cursor
		ours = []session.Cursor{{}}
	}
	f.node.outbox.setCursorsIn(doc, ours)
}

func (f *folder) Place(peerID string) (docnet.Place, bool) {
	found, _ := f.places.Load(peerID)
	place, _ := found.(docnet.Place)
	return place, place.Doc != docnet.ID{}
}

// moved records a person's new cursors.
func (f *folder) moved(p *person) {
	cursors := append([]session.Cursor{*p.cursors.first}, p.cursors.more...)
	f.places.Store(p.id, docnet.Place{Doc: p.cursors.last.Place, Cursors: cursors})
}

// hear passes on the changes in an update.
func (f *folder) hear(p *person, u wire.Update) {
	if p.viewer || p.apart || p.origin.Lineage == nil {
		return
	}
	if len(u.Note) > 0 {
		f.engine.Note(p.id, u.Note)
	}
	if u.Delta == nil || u.LineageSum != p.lineageSum && !f.node.isFolder() {
		return
	}
	d, err := decodeSmall(u.Delta)
	if err != nil {
		f.node.log.Debug("dropped an edit", "name", p.name, "cause", err)
		return
	}
	f.engine.Edit(p.id, u.Doc, d)
}

// folderLink is the docnet.Link of an admitted link.
type folderLink struct {
	node            *Node
	link            *link
	peer            *docnet.Peer
	asks, answering chan struct{}        // a slot for each stream
	reported        atomic.Pointer[pull] // nil while in step
}

// linkFolder comes before the link's streams are served.
func (n *Node) linkFolder(l *link) {
	if n.folder == nil {
		return
	}
	f := &l.folder
	f.node, f.link, f.asks, f.answering = n, l, make(chan struct{}, maxAsks), make(chan struct{}, maxAsks)
	f.peer = &docnet.Peer{ID: personID(wire.Sum([]byte(l.id))), Name: l.Name, Fingerprint: l.Device, Viewer: l.viewer, Link: f}
	if !l.viewer {
		f.reported.Store(&pull{})
	}
	n.folder.engine.Linked(f.peer)
	l.pull = f.reported.Load()
}

func (n *Node) unlinkFolder(l *link) {
	if n.folder != nil {
		n.folder.engine.Unlinked(l.folder.peer)
	}
}

func (f *folderLink) Report(inStep bool, progress float64) {
	var report *pull
	if !inStep {
		report = &pull{progress: min(max(progress, 0), 1)}
	}
	if old := f.reported.Swap(report); (old == nil) != inStep {
		select {
		case f.node.events <- f.node.catchUp:
		default: // the next tick takes it up, as it does mere progress
		}
	}
}

func (f *folderLink) Ask(ctx context.Context, request []byte, each func(piece []byte) error) error {
	if f.peer.Viewer {
		return docnet.ErrViewer
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(f.link.ctx, cancel)()
	select {
	case f.asks <- struct{}{}:
		defer func() { <-f.asks }()
	case <-ctx.Done():
		return ctx.Err()
	}
	s, err := transport.OpenStream(ctx, f.link.conn, wire.FolderCatchUpProtocol)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = s.Reset() })
	if err = writeWithinLimit(s, wire.KindRequest, request); err == nil {
		err = f.readAnswer(s, each)
	}
	if errors.Is(err, wire.ErrMalformed) {
		f.link.fail(err)
	}
	return err
}

func (f *folderLink) readAnswer(s network.Stream, each func(piece []byte) error) error {
	for {
		frame, err := readFrame(f.link, s)
		switch {
		case err != nil:
			return err
		case f.link.ctx.Err() != nil: // the peer may just have been removed
			return context.Cause(f.link.ctx)
		case frame.Kind == wire.KindEnd:
			return nil
		case frame.Kind != wire.KindPiece:
			return fmt.Errorf("%w: frame %q in an answer", wire.ErrMalformed, frame.Kind)
		}
		if err := each(frame.Body); err != nil {
			return err
		}
	}
}

func (f *folder) serve(l *link, s network.Stream) {
	f.answering.RLock()
	defer f.answering.RUnlock()
	select {
	case l.folder.answering <- struct{}{}:
		defer func() { <-l.folder.answering }()
	case <-l.ctx.Done():
		return
	}
	err := f.answer(l, s)
	if errors.Is(err, wire.ErrMalformed) {
		l.fail(err)
	}
	if err != nil {
		f.node.log.Debug("an answer failed", "name", l.Name, "cause", err)
		_ = s.Reset()
	}
}

func (f *folder) answer(l *link, s network.Stream) error {
	request, err := readFrame(l, s)
	if err = errors.Join(err, l.ctx.Err()); err != nil {
		return err
	}
	if request.Kind != wire.KindRequest {
		return fmt.Errorf("%w: frame %q in place of a request", wire.ErrMalformed, request.Kind)
	}
	send := func(piece []byte) error { return writeWithinLimit(s, wire.KindPiece, piece) }
	if err := f.engine.Answer(l.ctx, l.folder.peer, request.Body, send); err != nil {
		return err
	}
	return writeFrame(s, wire.Frame{Kind: wire.KindEnd})
}

// outlastAnswers is a worker, so that the Engine is not called once Close has returned.
func (f *folder) outlastAnswers() {
	<-f.node.ctx.Done()
	f.answering.Lock()
	defer f.answering.Unlock()
}

func writeWithinLimit(s network.Stream, kind wire.Kind, body []byte) error {
	if len(body) > wire.MaxFrame {
		return fmt.Errorf("cannot send %d bytes in one piece: the limit is %d", len(body), wire.MaxFrame)
	}
	return writeFrame(s, wire.Frame{Kind: kind, Body: body})
}
