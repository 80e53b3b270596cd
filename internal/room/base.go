package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

const (
	baseLog   = "file:"
	savingLog = "saving:"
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
// So the new state is first stored beside the old one.
type baseRecord struct {
	store        *store.Store
	path         string
	base, saving *store.Log
	stored       *doc.Snapshot
}

func newBaseRecord(s *store.Store, path string) *baseRecord {
	return &baseRecord{store: s, path: path, base: s.Log(baseLog + path), saving: s.Log(savingLog + path), stored: doc.NewSnapshot(crdt.New(0))}
}

func (b *baseRecord) savingKey() string { return savingLog + b.path }

// load fills in what the store knows of the file. If that is nothing, first is the base, unless it is nil.
func (b *baseRecord) load(claimed *doc.Claimed, first *doc.Snapshot) error {
	state, err := b.base.Load(0)
	if err != nil {
		return err
	}
	b.stored = doc.NewSnapshot(state)
	if claimed.Base = b.stored; b.stored.Version().Empty() && first != nil {
		claimed.Base = first
	}
	relation, err := b.store.Setting(b.savingKey())
	if err != nil || relation == nil {
		return err
	}
	if state, err = b.saving.Load(0); err != nil {
		return err
	}
	if string(relation) == savingAdds {
		if err := state.Merge(claimed.Base.Diff(crdt.Version{})); err != nil {
			return err
		}
	}
	claimed.Saving = doc.NewSnapshot(state)
	return nil
}

// prepare records the state that is about to be written to the file.
func (b *baseRecord) prepare(next *doc.Snapshot) error {
	relation := savingReplaces
	delta, adds := b.wayTo(next)
	if adds {
		relation = savingAdds
	}
	return b.saving.Replace(delta, store.Setting{Key: b.savingKey(), Value: []byte(relation)})
}

// commit records the state that the file holds, and ends a prepared save.
func (b *baseRecord) commit(s *doc.Snapshot) error {
	write := b.base.Replace
	delta, adds := b.wayTo(s)
	if adds {
		write = b.base.Append
	}
	if err := write(delta, store.Setting{Key: b.savingKey()}); err != nil {
		return err
	}
	b.stored = s
	return b.saving.Replace(crdt.Delta{})
}

// wayTo returns what a state adds to the stored one, or else all of it.
func (b *baseRecord) wayTo(s *doc.Snapshot) (_ crdt.Delta, adds bool) {
	if s.Version().Contains(b.stored.Version()) {
		return s.Since(b.stored), true
	}
	return s.Diff(crdt.Version{}), false
}

// dropUnshared removes a third copy of the text, which the first release kept for a while after a file's change.
func (b *baseRecord) dropUnshared() error {
	return b.store.Log("unshared:" + b.path).Replace(crdt.Delta{})
}
