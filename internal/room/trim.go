package room

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

const (
	// recentRemovals is how many removed files that nobody edited keep their records, to be known again should they turn up.
	recentRemovals = 1000
	forgetBatch    = 64
	// A trim waits for trimPause after a change, and for trimRest times as long as the last one took.
	trimPause = time.Second
	trimRest  = 10
)

// trimmer keeps the history under its cap.
type trimmer struct {
	room     *Room
	grown    pulse.Signal
	removals atomic.Bool // a removed file's record has changed
	turn     turn        // held by a trim, and by whoever needs states to stay
	// typedIn has the texts that were typed in here since the start. Were one forgotten, and fetched again from
	// someone who lacks those keys, its typist would give their IDs to other characters.
	typedIn sync.Map
}

func newTrimmer(r *Room) *trimmer {
	t := &trimmer{room: r, grown: pulse.NewSignal(), turn: newTurn()}
	t.noteRemoval()
	return t
}

func (t *trimmer) noteRemoval() {
	t.removals.Store(true)
	t.grown.Raise()
}

// hold keeps any trim waiting until release is called.
func (t *trimmer) hold() (release func()) {
	t.turn.Lock()
	return t.turn.Unlock
}

func (t *trimmer) run(ctx context.Context) {
	for pause := trimPause; ; {
		select {
		case <-ctx.Done():
			return
		case <-t.grown:
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
		began := time.Now()
		if t.trimIfDue(ctx) != nil { // it leaves more history; the journal reports a store that cannot be written
			t.noteRemoval()
		}
		pause = min(max(trimPause, trimRest*time.Since(began)), time.Minute)
	}
}

func (t *trimmer) trimIfDue(ctx context.Context) error {
	defer t.hold()()
	r, removals := t.room, t.removals.Swap(false)
	if err := r.journal.write(); err != nil {
		return err
	}
	if removals {
		_, unedited := t.spent()
		if err := t.forget(ctx, unedited[min(len(unedited), recentRemovals):]); err != nil && ctx.Err() == nil {
			return err
		}
	}
	if due, err := r.store.MayBeOverCap(time.Now(), removals); err != nil || !due {
		return err
	}
	spent, _ := t.spent()
	if err := r.journal.write(); err != nil {
		return err
	}
	return r.store.Trim(time.Now(), storeIDs(spent), func(ids []store.FileID) error {
		lost := make([]manifest.ID, len(ids))
		for i, id := range ids {
			lost[i] = id
		}
		return t.forget(context.WithoutCancel(ctx), lost)
	})
}

func (t *trimmer) spent() (all, unedited []manifest.ID) {
	t.room.query(func(m *project.Machine) { all, unedited = m.Spent() })
	return slices.DeleteFunc(all, t.wasTypedIn), unedited
}

func (t *trimmer) wasTypedIn(id manifest.ID) bool {
	_, typed := t.typedIn.Load(id)
	return typed
}

// forget returns once the store has forgotten the files too.
func (t *trimmer) forget(ctx context.Context, ids []manifest.ID) (err error) {
	for batch := range slices.Chunk(ids, forgetBatch) {
		if err == nil {
			err = errors.Join(ctx.Err(), t.room.step(project.Forget{IDs: slices.DeleteFunc(batch, t.wasTypedIn)}), t.room.journal.write())
		}
	}
	return err
}

func storeIDs(ids []manifest.ID) []store.FileID {
	converted := make([]store.FileID, len(ids))
	for i, id := range ids {
		converted[i] = id
	}
	return converted
}

// SizeOfHistory returns the bytes that store.HistoryCap bounds.
func (f *StoredFolder) SizeOfHistory() (int64, error) {
	spent, _ := f.machine.Spent()
	return f.store.SizeOfHistory(storeIDs(spent))
}
