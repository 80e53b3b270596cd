package room

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

const (
	// headStart lets an edit reach the screens, here and at a peer, before SQLite takes a core for it.
	headStart = 2 * time.Millisecond
	// writePause gathers a burst into one transaction, well inside the 50 ms that a key may take to reach the disk.
	writePause = 10*time.Millisecond - headStart
	// gatherPause is the same for what nobody waits for. Each transaction rewrites whole pages, so few are far cheaper than many.
	gatherPause = pulse.Step
	retryPause  = time.Second
)

// entry is one write on its way to the store: edits and settings for a log, a batch, or any other work.
// Entries that follow each other share a transaction, unless they are work.
type entry struct {
	log      *store.Log
	deltas   []crdt.Delta
	settings []store.Setting

	// batch is called once, in the entry's turn. What came before may have yet to be stored.
	batch func() store.Batch
	made  *store.Batch

	work func() error // runs once all before it is stored

	// An entry makes those before it with the same subject needless.
	subject string
	urgent  bool // a person waits for it
}

// journal writes to the store in order. What cannot be written stays queued, and is tried again.
type journal struct {
	store   *store.Store
	notices *notices
	added   pulse.Signal
	hurried pulse.Signal // what was added is urgent

	steps   sync.Mutex // held while entries that belong together are added; before queueMu
	queueMu sync.Mutex
	queue   []entry
	count   atomic.Int64 // of the entries ever added
	needed  atomic.Int64 // the count at the last markNeeded

	writeMu  sync.Mutex
	written  atomic.Int64 // the count up to which entries are stored
	unsynced atomic.Bool

	syncMu sync.Mutex // comes before writeMu
	synced int64      // the count up to which entries outlast a power cut
}

func newJournal(s *store.Store, n *notices) *journal {
	return &journal{store: s, notices: n, added: pulse.NewSignal(), hurried: pulse.NewSignal()}
}

func (j *journal) add(e entry) {
	j.queueMu.Lock()
	defer j.queueMu.Unlock()
	if e.subject != "" {
		j.queue = slices.DeleteFunc(j.queue, func(earlier entry) bool { return earlier.subject == e.subject })
	}
	if n := len(j.queue); n > 0 && e.log != nil && j.queue[n-1].log == e.log {
		last := &j.queue[n-1]
		last.deltas, last.settings = append(last.deltas, e.deltas...), append(last.settings, e.settings...)
	} else {
		j.queue = append(j.queue, e)
	}
	j.count.Add(1)
	if e.urgent {
		j.hurried.Raise()
	}
	j.added.Raise()
}

// together keeps a write from parting the entries that add makes. It must not wait for the journal.
func (j *journal) together(add func()) {
	j.steps.Lock()
	defer j.steps.Unlock()
	add()
}

func (j *journal) addBatch(b store.Batch) { j.add(entry{made: &b}) }

func (j *journal) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-j.added:
		}
		pause, hurry := gatherPause, j.hurried
		select {
		case <-j.hurried:
			time.Sleep(headStart)
			pause, hurry = writePause, nil
		default:
		}
		if j.write() != nil {
			pause, hurry = retryPause, nil
			j.added.Raise()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		case <-hurry:
			j.hurried.Raise()
		}
	}
}

// write commits everything that was added before the call.
func (j *journal) write() (err error) {
	j.writeMu.Lock()
	defer j.writeMu.Unlock()
	j.steps.Lock()
	j.queueMu.Lock()
	entries, upTo := j.queue, j.count.Load()
	j.queue = nil
	j.queueMu.Unlock()
	j.steps.Unlock()

	for len(entries) > 0 {
		var count int
		if count, err = j.writeFirst(entries); err != nil {
			err = fmt.Errorf("edits are not being stored: %w", err)
			j.queueMu.Lock()
			j.queue = slices.Concat(entries, j.queue)
			j.queueMu.Unlock()
			break
		}
		entries = entries[count:]
		j.unsynced.Store(true)
	}
	if err == nil {
		j.written.Store(upTo)
	}
	j.notices.report(writeProblem, err)
	return err
}

// markNeeded says that readers of the store need all that has been added: it has contents or documents that are nowhere else.
func (j *journal) markNeeded() {
	j.queueMu.Lock()
	defer j.queueMu.Unlock()
	j.needed.Store(j.count.Load())
}

// writeNeeded is write for such a reader, who need not wait for any other entries.
func (j *journal) writeNeeded() error {
	if j.written.Load() >= j.needed.Load() {
		return nil
	}
	return j.write()
}

// writeFirst does the first entry's work, or stores those before any work in one transaction.
func (j *journal) writeFirst(entries []entry) (count int, _ error) {
	if work := entries[0].work; work != nil {
		return 1, work()
	}
	var batches []store.Batch
	for i := 0; i < len(entries) && entries[i].work == nil; i++ {
		batches = append(batches, entries[i].asBatch())
	}
	return len(batches), j.store.Apply(batches...)
}

func (e *entry) asBatch() store.Batch {
	if e.log != nil {
		e.deltas = []crdt.Delta{crdt.Join(e.deltas...)}
		return store.Batch{Additions: []store.Addition{{Log: e.log, Delta: e.deltas[0]}}, Settings: e.settings}
	}
	if e.made == nil {
		*e = entry{made: new(e.batch())} // without its subject, since later batches build on it
	}
	return *e.made
}

// sync makes everything added so far outlast a power cut.
func (j *journal) sync() error {
	if err := j.write(); err != nil {
		return err
	}
	return j.store.Sync()
}

// syncUpTo is sync for the entries that had been added at that count. Callers who come together share one flush.
func (j *journal) syncUpTo(count int64) error {
	j.syncMu.Lock()
	defer j.syncMu.Unlock()
	if j.synced >= count {
		return nil
	}
	count = j.count.Load()
	err := j.sync()
	if err == nil {
		j.synced = count
	}
	return err
}

func (j *journal) syncIfNeeded() error {
	if !j.unsynced.Swap(false) {
		return nil
	}
	err := j.store.Sync()
	if err != nil {
		j.unsynced.Store(true)
	}
	return err
}
