package room

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// storeBatch never waits.
func (f *Folder) storeBatch(e project.Store) {
	batch := batchOf(f.store, e, time.Now())
	for _, state := range batch.States {
		if state.Form&store.Removed != 0 && state.Content == (store.Hash{}) {
			state.Reason = store.Periodic
			f.journal.add(entry{work: func() error { return f.keepText(state) }})
		}
	}
	f.journal.addBatch(batch)
	if len(batch.Contents)+len(batch.Drop)+len(batch.Additions) > 0 {
		f.journal.markNeeded()
	}
	if slices.ContainsFunc(batch.States, func(s store.State) bool { return s.Reason != store.Created }) {
		f.trimmer.grown.Raise()
	}
	if slices.ContainsFunc(e.Files, func(file project.File) bool { return file.Listed == "" && file.Path == "" }) {
		f.trimmer.noteRemoval()
	}
}

// keepText adds a file's present text to the history, before something takes it away. The history
// lags behind a document that is in memory, and behind one that was when the process was killed.
func (f *Folder) keepText(state store.State) error {
	file := f.record(state.File)
	if file.Version.Empty() && !file.Awake {
		return nil // it is a binary or untouched, and so is as the history has it
	}
	var text string
	if t := f.texts.use(file.ID); t != nil {
		defer f.texts.done(t)
		if !t.isTouched() {
			return nil
		}
		text = t.snapshot().Text()
	} else if stored, err := storedText(f.store, file); err == nil {
		text = stored
	} else {
		return nil // there is nothing to keep, and the journal would try again for ever
	}
	state.Form &^= store.Removed
	return f.store.AddText(state, text)
}
