package room

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// storeBatch never waits.
func (r *Room) storeBatch(e project.Store) {
	batch := batchOf(r.store, e, time.Now())
	for _, state := range batch.States {
		if state.Form&store.Removed != 0 && state.Content == (store.Hash{}) {
			state.Reason = store.Periodic
			r.journal.add(entry{work: func() error { return r.keepText(state) }})
		}
	}
	r.journal.addBatch(batch)
	if len(batch.Entries)+len(batch.Contents)+len(batch.Drop)+len(batch.Additions) > 0 {
		r.journal.markNeeded()
	}
	if slices.ContainsFunc(batch.States, func(s store.State) bool { return s.Reason != store.Created }) {
		r.trimmer.grown.Raise()
	}
	if slices.ContainsFunc(e.Files, func(file project.File) bool { return file.Listed == "" && file.Path == "" }) {
		r.trimmer.noteRemoval()
	}
}

// keepText adds a file's present text to the history, before something takes it away. The history
// lags behind a document that is in memory, and behind one that was when the process was killed.
func (r *Room) keepText(state store.State) error {
	file := r.record(state.File)
	if file.Version.Empty() && !file.Awake {
		return nil // it is a binary or untouched, and so is as the history has it
	}
	var text string
	if t := r.texts.use(file.ID); t != nil {
		defer r.texts.done(t)
		var touched bool
		r.loop.call(func() { touched = t.isTouched() })
		if !touched {
			return nil
		}
		text = t.snapshot().Text()
	} else if stored, err := storedText(r.store, file); err == nil {
		text = stored
	} else {
		return nil // there is nothing to keep, and the journal would try again for ever
	}
	state.Form &^= store.Removed
	return r.store.AddText(state, text)
}
