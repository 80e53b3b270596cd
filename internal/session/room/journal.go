package room

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

const (
	// writePause gathers a burst into one transaction, well inside the 50 ms that a key may take to reach the disk.
	writePause = 10 * time.Millisecond
	retryPause = time.Second
)

// entry is one change on its way to the store.
type entry struct {
	delta      crdt.Delta
	lineage    []byte
	checkpoint string // if set, the reason for a checkpoint of the text before delta
	stored     bool   // another process wrote it; only the history needs to know
}

// journal writes the room's changes to the store, in order. What cannot be
// written stays queued, and is tried again.
type journal struct {
	store   *store.Store
	notices *notices
	added   pulse.Signal

	queueMu sync.Mutex
	queue   []entry

	writeMu     sync.Mutex
	history     history
	checkpoints []checkpoint // waiting to be written, as are the next two
	lineages    [][]byte
	deltas      []crdt.Delta

	unsynced, uncompacted atomic.Bool
}

func newJournal(s *store.Store, doc *crdt.Doc, notices *notices) *journal {
	return &journal{store: s, notices: notices, added: pulse.NewSignal(), history: newHistory(doc)}
}

func (j *journal) add(e entry) {
	j.queueMu.Lock()
	j.queue = append(j.queue, e)
	j.queueMu.Unlock()
	j.added.Raise()
}

func (j *journal) run(ctx context.Context) {
	defer crash.Guard()
	for {
		select {
		case <-ctx.Done():
			return
		case <-j.added:
		}
		pause := writePause
		if j.write() != nil {
			pause = retryPause
			j.added.Raise()
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// write commits everything that was added before the call.
func (j *journal) write() error {
	j.writeMu.Lock()
	defer j.writeMu.Unlock()
	j.queueMu.Lock()
	entries := j.queue
	j.queue = nil
	j.queueMu.Unlock()

	for _, e := range entries {
		if e.lineage != nil {
			j.lineages = append(j.lineages, e.lineage)
			continue
		}
		j.checkpoints = append(j.checkpoints, j.history.observe(e.delta, e.checkpoint)...)
		if !e.stored {
			j.deltas = append(j.deltas, e.delta)
		}
	}
	err := j.writeWaiting()
	if err != nil {
		err = fmt.Errorf("edits are not being stored: %w", err)
	}
	j.notices.report(writeProblem, err)
	return err
}

// writeWaiting stores a checkpoint before the deletion that it guards against, and a lineage before its text.
func (j *journal) writeWaiting() error {
	for len(j.checkpoints) > 0 {
		if err := j.store.AddCheckpoint(j.checkpoints[0].reason, j.checkpoints[0].text); err != nil {
			return err
		}
		j.checkpoints = slices.Delete(j.checkpoints, 0, 1)
	}
	for ; len(j.lineages) > 0; j.lineages = j.lineages[1:] {
		if err := j.store.AddRecord(lineageRecord, j.lineages[0]); err != nil {
			return err
		}
	}
	if len(j.deltas) == 0 {
		return nil
	}
	batch := crdt.Join(j.deltas...)
	if err := j.store.Text().Append(batch); err != nil {
		j.deltas = []crdt.Delta{batch}
		return err
	}
	j.deltas = nil
	j.unsynced.Store(true)
	j.uncompacted.Store(true)
	return nil
}

// sync makes everything added so far outlast a power cut.
func (j *journal) sync() error {
	if err := j.write(); err != nil {
		return err
	}
	return j.store.Sync()
}

func (j *journal) syncIfNeeded() error { return whenSet(&j.unsynced, j.store.Sync) }

func (j *journal) compact() error {
	return whenSet(&j.uncompacted, func() error {
		j.writeMu.Lock()
		size := j.history.doc.Size()
		j.writeMu.Unlock()
		return j.store.Text().CompactFor(size)
	})
}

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

func (j *journal) checkpointIfChanged() error {
	j.writeMu.Lock()
	doc := j.history.changedCopy()
	j.writeMu.Unlock()
	if doc == nil {
		return nil
	}
	return j.store.AddCheckpoint(store.Periodic, doc.String())
}

// close stores the rest. If it cannot, the text goes to a temporary file, which the error names.
func (j *journal) close() error {
	if err := j.sync(); err != nil {
		return errors.Join(err, j.rescue())
	}
	return errors.Join(j.checkpointIfChanged(), j.compact())
}

func (j *journal) rescue() error {
	file, err := os.CreateTemp("", "esbt-edit-rescue-*.txt")
	if err == nil {
		_, err = file.WriteString(j.history.text())
		err = errors.Join(err, file.Sync(), file.Close())
	}
	if err != nil {
		return fmt.Errorf("a rescue copy failed too: %w", err)
	}
	return fmt.Errorf("the text is in %s", file.Name())
}
