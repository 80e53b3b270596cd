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
	retryPause = time.Second
)

// entry is one write on its way to the store: edits and settings for a log, or any other work.
type entry struct {
	log      *store.Log
	deltas   []crdt.Delta
	settings []store.Setting

	work func() error
	// An entry makes those before it with the same subject needless.
	subject string
}

// journal writes to the store in order. What cannot be written stays queued, and is tried again.
type journal struct {
	store   *store.Store
	notices *notices
	added   pulse.Signal
	edited  pulse.Signal // what was added has edits

	queueMu sync.Mutex
	queue   []entry

	writeMu  sync.Mutex
	unsynced atomic.Bool
}

func newJournal(s *store.Store, n *notices) *journal {
	return &journal{store: s, notices: n, added: pulse.NewSignal(), edited: pulse.NewSignal()}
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
	if len(e.deltas) > 0 {
		j.edited.Raise()
	}
	j.added.Raise()
}

func (j *journal) run(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-j.added:
		}
		pause, hurry := writePause, j.edited
		select {
		case <-j.edited:
			time.Sleep(headStart)
			hurry = nil // only edits make the next edit wait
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
			j.edited.Raise()
		}
	}
}

// write commits everything that was added before the call.
func (j *journal) write() (err error) {
	j.writeMu.Lock()
	defer j.writeMu.Unlock()
	j.queueMu.Lock()
	entries := j.queue
	j.queue = nil
	j.queueMu.Unlock()

	for ; len(entries) > 0; entries = entries[1:] {
		if err = entries[0].write(); err != nil {
			err = fmt.Errorf("edits are not being stored: %w", err)
			j.queueMu.Lock()
			j.queue = slices.Concat(entries, j.queue)
			j.queueMu.Unlock()
			break
		}
		j.unsynced.Store(true)
	}
	j.notices.report(writeProblem, err)
	return err
}

func (e *entry) write() error {
	if e.log == nil {
		return e.work()
	}
	e.deltas = []crdt.Delta{crdt.Join(e.deltas...)}
	return e.log.Append(e.deltas[0], e.settings...)
}

// sync makes everything added so far outlast a power cut.
func (j *journal) sync() error {
	if err := j.write(); err != nil {
		return err
	}
	return j.store.Sync()
}

func (j *journal) syncIfNeeded() error { return whenSet(&j.unsynced, j.store.Sync) }

// whenSet does the work that a flag asks for, and leaves the flag set if that fails.
func whenSet(flag *atomic.Bool, work func() error) error {
	if !flag.Swap(false) {
		return nil
	}
	err := work()
	if err != nil {
		flag.Store(true)
	}
	return err
}
