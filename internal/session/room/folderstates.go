package room

import (
	"crypto/sha256"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
)

// apply stores a batch, and thins the history of the files that it adds to.
func (f *Folder) apply(batch store.Batch) error {
	for _, state := range batch.States {
		if state.Form&store.Removed != 0 && state.Content == (store.Hash{}) {
			if err := f.keepLastText(state); err != nil {
				return err
			}
		}
	}
	if err := f.store.Apply(batch); err != nil {
		return err
	}
	for _, state := range batch.States {
		if state.Reason != foldersync.Created && state.Content != (store.Hash{}) {
			if thinned, _ := f.store.Thin(state.File, state.Time); thinned { // a failure leaves more history, and the next write reports it
				f.thinned.Store(true)
			}
		}
	}
	return nil
}

// keepLastText comes before the mark of a removal, since the history lags behind a document that is in memory.
func (f *Folder) keepLastText(removal store.State) error {
	t := f.texts.use(removal.File)
	if t == nil {
		return nil
	}
	defer f.texts.done(t)
	text, touched := t.snapshot(), false
	if t.query(func(*docsync.Machine) { touched = t.origin == nil }); !touched || !t.whole.Load() {
		return nil
	}
	removal.Reason, removal.Form = store.Periodic, removal.Form&^store.Removed
	return f.addText(removal, text.Text())
}

// addText adds a state with this text to the history.
func (f *Folder) addText(state store.State, text string) error {
	raw := []byte(text)
	state.Content, state.Chars, state.Form = sha256.Sum256(raw), utf8.RuneCount(raw), state.Form|store.Decoded
	return f.apply(store.Batch{Contents: []store.Content{{Hash: state.Content, Raw: raw}}, States: []store.State{state}})
}
