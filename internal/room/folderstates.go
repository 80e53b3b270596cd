package room

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// apply stores a batch, and thins the history of the files that it adds to.
func (f *Folder) apply(batch store.Batch) error {
	for _, state := range batch.States {
		if state.Form&store.Removed != 0 && state.Content == (store.Hash{}) {
			state.Reason = store.Periodic
			if err := f.keepText(state); err != nil {
				return err
			}
		}
	}
	if err := f.store.Apply(batch); err != nil {
		return err
	}
	for _, state := range batch.States {
		if state.Reason != project.Created && state.Content != (store.Hash{}) {
			f.thin(state)
		}
	}
	return nil
}

// keepText adds a file's present text to the history, before something takes it away. The history
// lags behind a document that is in memory, and behind one that was when the process was killed.
func (f *Folder) keepText(state store.State) error {
	var file project.File
	if f.query(func(m *project.Machine) { file, _ = m.File(state.File) }); file.Version.Empty() && !file.Awake {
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
	return f.addText(state, text)
}

// addText adds a state with this text to the history.
func (f *Folder) addText(state store.State, text string) error {
	err := f.store.AddText(state, text)
	if err == nil {
		f.thin(state)
	}
	return err
}

func (f *Folder) thin(latest store.State) {
	if thinned, _ := f.store.Thin(latest.File, latest.Time); thinned { // a failure leaves more history, and the next write reports it
		f.thinned.Store(true)
	}
}
