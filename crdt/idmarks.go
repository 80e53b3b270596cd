package crdt

import "sort"

// idMarks has a bit for each ID of a set. It finds an ID that comes twice, or
// lies outside the set, several times as quickly as sorting them would.
type idMarks struct {
	set    idSet
	starts []uint64 // the first bit of each range
	words  []uint64
	at     int // the range that held the last IDs
}

// newIDMarks returns nil if the set is empty, or has more IDs than limit.
func newIDMarks(set idSet, limit uint64) *idMarks {
	starts, total := make([]uint64, len(set)), uint64(0)
	for i, r := range set {
		starts[i], total = total, total+r.to-r.from
		if total > limit {
			return nil
		}
	}
	if total == 0 {
		return nil
	}
	return &idMarks{set: set, starts: starts, words: make([]uint64, total/64+1)}
}

func (m *idMarks) mark(r idRange) error {
	if !m.set[m.at].contains(r) {
		m.at = sort.Search(len(m.set)-1, func(i int) bool { return !m.set[i].endsBefore(r) })
		if !m.set[m.at].contains(r) {
			return errUncovered
		}
	}
	from := m.starts[m.at] + r.from - m.set[m.at].from
	to := from + r.to - r.from
	var met uint64
	bits := ^uint64(0) << (from % 64)
	for i := from / 64; i < to/64; i++ {
		met |= m.words[i] & bits
		m.words[i] |= bits
		bits = ^uint64(0)
	}
	bits &= 1<<(to%64) - 1
	met |= m.words[to/64] & bits
	m.words[to/64] |= bits
	if met != 0 {
		return errRepeat
	}
	return nil
}
