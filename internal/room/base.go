package room

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

const (
	baseLog   = "file:"
	savingLog = "saving:"
	// firstLog has the state in which a text came, if that had been edited.
	firstLog = "first:"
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
	claimed.Base = b.stored
	if b.stored.Version().Empty() && first != nil {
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

// prepare records the state that is about to be written to the file. A log that holds just that state may be given, to borrow from.
func (b *baseRecord) prepare(next *doc.Snapshot, holder *store.Log) store.Batch {
	addition, relation := b.wayTo(next, holder), savingAdds
	if addition.Replace {
		relation = savingReplaces
	}
	addition.Log, addition.Replace = b.saving, true
	return store.Batch{Additions: []store.Addition{addition}, Settings: []store.Setting{{Key: b.savingKey(), Value: []byte(relation)}}}
}

// commit records the state that the file holds, and ends a prepared save.
func (b *baseRecord) commit(s *doc.Snapshot, holder *store.Log) store.Batch {
	addition := b.wayTo(s, holder)
	b.stored = s
	return store.Batch{Additions: []store.Addition{addition, {Log: b.saving, Replace: true}}, Settings: []store.Setting{{Key: b.savingKey()}}}
}

// wayTo makes the stored base into another state.
func (b *baseRecord) wayTo(s *doc.Snapshot, holder *store.Log) store.Addition {
	switch {
	case holder != nil:
		return store.Addition{Log: b.base, Replace: true, Borrow: holder}
	case s.Version().Contains(b.stored.Version()):
		return store.Addition{Log: b.base, Delta: s.Since(b.stored)}
	}
	return store.Addition{Log: b.base, Replace: true, Delta: s.Diff(crdt.Version{})}
}

// dropUnshared removes a third copy of the text, which the first release kept for a while after a file's change.
func (b *baseRecord) dropUnshared() error {
	return b.store.Log("unshared:" + b.path).Replace(crdt.Delta{})
}
