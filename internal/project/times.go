package project

import (
	"cmp"
	"slices"
)

// Dated gives the times that a peer's disk has for files which have just been written here.
//
// Build tools compare times, so those files are put in the same order. A time only ever moves forward, and never
// past another's of them: with the peer's own times, a changed source could seem older than what was built here.
type Dated struct{ Times map[ID]int64 }

func (e Dated) happen(m *Machine) error {
	ids := slices.DeleteFunc(sortedIDs(e.Times), func(id ID) bool {
		f := m.files[id]
		return f == nil || !f.Written || !m.reachable(f) || e.Times[id] == 0
	})
	slices.SortStableFunc(ids, func(a, b ID) int { return cmp.Compare(e.Times[a], e.Times[b]) })
	var newest int64 // here, of those that are no newer there
	for len(ids) > 0 {
		count := 0 // equal times stay equal, since either file may have been built from the other
		for ; count < len(ids) && e.Times[ids[count]] == e.Times[ids[0]]; count++ {
			newest = max(newest, m.TimeOf(ids[count]))
		}
		for _, id := range ids[:count] {
			if f := m.files[id]; f.Stamp.Modified < newest {
				f.dueTime = newest
				m.toReview.add(id)
			}
		}
		ids = ids[count:]
	}
	return nil
}

// TimeOf is when a file that is shared was last modified on this disk, in Unix nanoseconds, or 0.
func (m *Machine) TimeOf(id ID) int64 {
	if f := m.files[id]; f != nil && f.Path != "" && !m.Withholds(id) {
		return max(f.Stamp.Modified, f.dueTime)
	}
	return 0
}

// Lags reports whether the disk has yet to get a text as the room has it, and is about to.
func (m *Machine) Lags(id ID) bool {
	f := m.files[id]
	return f != nil && m.reachable(f) && f.Hold == NotHeld && !m.isRefused(id) && (f.Wanted || !f.Saved.Equal(f.Version))
}
