package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// How the state that a save is writing relates to the stored base.
const (
	savingAdds     = "adds"
	savingReplaces = "replaces"
)

// baseRecord stores the state that a file last matched, so that a change made
// while no editor ran is still a small edit.
//
// A save changes the file and this record, and a crash may fall between the two.
// So the new state is first stored beside the old one, and load picks whichever
// the file turns out to hold.
type baseRecord struct {
	store                  *store.Store
	base, saving, unshared *store.Log
	savingKey              string
	stored                 crdt.Version
	hasUnshared            bool
}

func newBaseRecord(s *store.Store, path string) *baseRecord {
	return &baseRecord{
		store:     s,
		base:      s.Log("file:" + path),
		saving:    s.Log("saving:" + path),
		unshared:  s.Log("unshared:" + path),
		savingKey: "saving:" + path,
	}
}

// load returns the base. It asks for the file's text only after an interrupted save.
func (b *baseRecord) load(fileText func() string) (state, error) {
	doc, err := b.base.Load(0)
	if err != nil {
		return state{}, err
	}
	old := stateOf(doc)
	b.stored = old.version
	relation, err := b.store.Setting(b.savingKey)
	if err != nil || relation == nil {
		return old, err
	}
	if doc, err = b.saving.Load(0); err != nil {
		return state{}, err
	}
	if string(relation) == savingAdds {
		if err := doc.Merge(old.doc.Diff(crdt.Version{})); err != nil {
			return state{}, err
		}
	}
	found := stateOf(doc)
	if text := fileText(); distance(old.text, text) < distance(found.text, text) {
		found = old
	}
	return found, b.commit(found)
}

func distance(from, to string) (total int) {
	for _, edit := range textdiff.Edits(from, to) {
		total += edit.Delete + len(edit.Insert)
	}
	return total
}

// prepare records the state that is about to be written to the file.
func (b *baseRecord) prepare(next state) error {
	relation, since := savingAdds, b.stored
	if !next.version.Contains(b.stored) {
		relation, since = savingReplaces, crdt.Version{}
	}
	return b.saving.Replace(next.doc.Diff(since), store.Setting{Key: b.savingKey, Value: []byte(relation)})
}

// commit records the state that the file holds, and ends a prepared save.
func (b *baseRecord) commit(s state) error {
	write, since := b.base.Append, b.stored
	if !s.version.Contains(b.stored) {
		write, since = b.base.Replace, crdt.Version{}
	}
	if err := write(s.doc.Diff(since), store.Setting{Key: b.savingKey}); err != nil {
		return err
	}
	b.stored = s.version
	if err := b.saving.Replace(crdt.Delta{}); err != nil {
		return err
	}
	return b.base.CompactFor(len(s.text))
}

// loadUnshared returns the start of a reunion that an earlier run left pending, or nil.
func (b *baseRecord) loadUnshared() (*crdt.Doc, error) {
	doc, err := b.unshared.Load(0)
	if err != nil || doc.Version().Empty() {
		return nil, err
	}
	b.hasUnshared = true
	return doc, nil
}

// setUnshared stores the start of a pending reunion, or with nil its end.
func (b *baseRecord) setUnshared(start *crdt.Doc) error {
	if b.hasUnshared == (start != nil) {
		return nil
	}
	var whole crdt.Delta
	if start != nil {
		whole = start.Diff(crdt.Version{})
	}
	if err := b.unshared.Replace(whole); err != nil {
		return err
	}
	b.hasUnshared = start != nil
	return nil
}
