package manifest

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Outlived reports whether a file is removed with all that a holder of this version has of it.
// Only someone who has the file can then bring it back.
func (m *Manifest) Outlived(id ID, held crdt.Version) bool {
	e := m.entries[m.Holder(id)]
	if e == nil {
		return true
	}
	return !e.claims() && (held.Empty() || slices.ContainsFunc(e.removals, func(r removal) bool {
		var seen crdt.Version
		return seen.UnmarshalBinary([]byte(r.seen)) == nil && seen.Contains(held)
	}))
}
