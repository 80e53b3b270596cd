package roster

import (
	"math/big"
	"slices"
)

// history is a set of signed records, each of which knows those before it.
// Nothing that is derived from it depends on the order of arrival.
type history struct {
	entries  []*entry
	byHash   map[string]*entry
	byDevice map[string][]*entry // whom they are about
	byActor  map[string][]*entry
	removals []*entry
	named    map[string]bool // the hashes in some entry's Knew
	order    int64           // the highest
}

func newHistory() history {
	return history{byHash: map[string]*entry{}, byDevice: map[string][]*entry{}, byActor: map[string][]*entry{}, named: map[string]bool{}}
}

func (h *history) add(e *entry) (fresh bool) {
	if h.byHash[e.hash] != nil {
		return false
	}
	if h.named[e.hash] { // it comes after one that knew it
		for _, other := range h.entries {
			other.past = nil
		}
	}
	e.index, h.order = len(h.entries), max(h.order, e.Order)
	h.entries, h.byHash[e.hash] = append(h.entries, e), e
	if e.Kind == KindMember || e.Kind == KindRemoval || e.Kind == kindCopy {
		h.byDevice[e.Device] = append(h.byDevice[e.Device], e)
	}
	if e.Kind == KindRemoval {
		h.removals = append(h.removals, e)
	}
	for _, actor := range e.actors {
		h.byActor[actor] = append(h.byActor[actor], e)
	}
	// Viewers get no invites, so no record may be known only through one.
	if e.Kind != KindInvite {
		for _, hash := range e.Knew {
			h.named[hash] = true
		}
	}
	return true
}

// trace fills in the past of e. Hashes cannot form a circle.
func (h *history) trace(e *entry) {
	if e.past != nil {
		return
	}
	e.past = new(big.Int)
	for _, hash := range e.Knew {
		if parent := h.byHash[hash]; parent != nil && parent.Kind != KindInvite {
			h.trace(parent)
			e.past.SetBit(e.past.Or(e.past, parent.past), parent.index, 1)
		}
	}
}

// heads lists the records that no other knew. Of too many, it keeps the oldest, so that a flood displaces none.
func (h *history) heads() (hashes []string) {
	for _, e := range h.entries {
		if !h.named[e.hash] && e.Kind != KindInvite && len(hashes) < maxKnew {
			hashes = append(hashes, e.hash)
		}
	}
	slices.Sort(hashes)
	return hashes
}

// set holds some of a history's entries.
type set []bool

func (h *history) newSet() set { return make(set, len(h.entries)) }

func (s set) has(e *entry) bool { return s[e.index] }
