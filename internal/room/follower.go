package room

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Follower is one reader's own copy of a document, such as the screen's. The
// copy changes only when its reader asks, so each goes at its own pace, and
// neither the network nor another reader ever waits for one.
type Follower struct {
	document *document
	changed  pulse.Signal
	site     uint64
	frame    *pace.Frame // of its reader's screen
	foreign  bool        // its reader is not this machine's user

	added atomic.Int64 // code points, since its reader last took the count

	docMu sync.Mutex
	doc   *crdt.Doc

	inboxMu sync.Mutex
	inbox   []crdt.Delta
}

// follow starts a copy that types as site, and raises changed when there is something to catch up with.
func (d *document) follow(site uint64, changed pulse.Signal) *Follower {
	f := &Follower{document: d, changed: changed, site: site, frame: new(pace.Frame)}
	d.query(func(m *doc.Machine) { f.doc, d.followers = m.Fork(site), append(d.followers, f) })
	return f
}

// Close stops following.
func (f *Follower) Close() {
	d := f.document
	d.query(func(*doc.Machine) {
		d.followers = slices.DeleteFunc(d.followers, func(other *Follower) bool { return other == f })
	})
}

func (f *Follower) receive(delta crdt.Delta) {
	pace.Typed()
	f.inboxMu.Lock()
	f.inbox = append(f.inbox, delta)
	f.inboxMu.Unlock()
	f.changed.Raise()
}

func (f *Follower) takeInbox() (deltas []crdt.Delta) {
	f.inboxMu.Lock()
	defer f.inboxMu.Unlock()
	deltas, f.inbox = f.inbox, nil
	return deltas
}

// Changed signals, coalesced, that others have edited.
func (f *Follower) Changed() <-chan struct{} { return f.changed }

// Next catches up, and returns what that did as edits of the text before, ascending and apart.
func (f *Follower) Next() ([]textdiff.Edit, error) {
	f.docMu.Lock()
	defer f.docMu.Unlock()
	return doc.MergeByPosition(f.doc, crdt.Join(f.takeInbox()...))
}

// Edit calls change with the copy as Next last left it, and hands on the edits that it made.
func (f *Follower) Edit(change func(*crdt.Doc)) {
	f.docMu.Lock()
	defer f.docMu.Unlock()
	change(f.doc)
	if delta := f.doc.Flush(); !delta.Empty() {
		pace.Typed()
		if f.foreign {
			f.added.Add(int64(delta.Len()))
		}
		f.document.room.loop.typed.add(typing{f, delta})
	}
}

// EditLatest is Edit after catching up, for a reader that keeps its places by anchors.
func (f *Follower) EditLatest(change func(*crdt.Doc)) {
	f.Edit(func(doc *crdt.Doc) {
		for _, delta := range f.takeInbox() {
			_ = doc.Merge(delta) // the machine's copy has accepted it
		}
		change(doc)
	})
}

// typing is edits that a follower made and the machine has not seen.
type typing struct {
	by    *Follower
	delta crdt.Delta
}

// typedKeys is where followers leave their edits for the loop, so that no typist waits for it.
type typedKeys struct {
	added pulse.Signal

	mu    sync.Mutex
	queue []typing
}

func (t *typedKeys) add(keys typing) {
	t.mu.Lock()
	t.queue = append(t.queue, keys)
	t.mu.Unlock()
	t.added.Raise()
}

func (t *typedKeys) take() (queue []typing) {
	t.mu.Lock()
	defer t.mu.Unlock()
	queue, t.queue = t.queue, nil
	return queue
}

// awaitFrame lets the last typist's screen show the key first.
func (t *typedKeys) awaitFrame() {
	t.mu.Lock()
	queue := t.queue
	t.mu.Unlock()
	if len(queue) > 0 {
		queue[len(queue)-1].by.frame.Await()
	}
}
