package member

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// history is the acts of one room, in the order of their arrival.
type history struct {
	entries  []*entry
	byName   map[string]*entry
	byDevice map[string][]*entry // whom they are about
	named    map[string]bool     // in some entry's Knew

	invitesSum wire.Digest
}

func newHistory() *history {
	return &history{byName: map[string]*entry{}, byDevice: map[string][]*entry{}, named: map[string]bool{}}
}

func (h *history) add(e *entry) (fresh bool) {
	if h.byName[e.name] != nil {
		return false
	}
	if h.named[e.name] { // it comes after one that knew it
		for _, other := range h.entries {
			other.past = nil
		}
	}
	e.index = len(h.entries)
	h.entries = append(h.entries, e)
	h.byName[e.name] = e
	if e.Kind == Invitation {
		h.invitesSum ^= wire.Sum([]byte(e.name))
	}
	if e.Device != "" {
		h.byDevice[e.Device] = append(h.byDevice[e.Device], e)
	}
	for _, name := range e.Knew {
		// Viewers get no invites, so no act may be known only through one.
		h.named[name] = h.named[name] || e.Kind != Invitation
	}
	return true
}

// with returns a copy that has more acts.
func (h *history) with(more []*entry) *history {
	trial := newHistory()
	for _, e := range slices.Concat(h.entries, more) {
		twin := *e
		twin.past = nil
		trial.add(&twin)
	}
	return trial
}

// trace fills in the past of e. Names are hashes, so they cannot form a circle.
func (h *history) trace(e *entry) {
	if e.past != nil {
		return
	}
	e.past, e.depth = new(big.Int), 0
	for _, name := range e.Knew {
		parent := h.byName[name]
		if parent == nil || parent.Kind == Invitation || e.carried && !parent.carried {
			continue
		}
		h.trace(parent)
		e.past.Or(e.past, parent.past)
		e.past.SetBit(e.past, parent.index, 1)
		e.depth = max(e.depth, parent.depth+1)
	}
}

// inOrder puts each act after all that it knew, in one order whatever their arrival.
func (h *history) inOrder() []*entry {
	for _, e := range h.entries {
		h.trace(e)
	}
	return slices.SortedFunc(slices.Values(h.entries), earlier)
}

func earlier(a, b *entry) int {
	return cmp.Or(cmp.Compare(a.depth, b.depth), cmp.Compare(a.Time, b.Time), cmp.Compare(a.name, b.name))
}

// newest names the acts that no other knew. Of too many it keeps the oldest, so that a flood displaces none.
func (h *history) newest() (names []string) {
	for _, e := range h.entries {
		if !h.named[e.name] && e.Kind != Invitation && len(names) < maxKnew {
			names = append(names, e.name)
		}
	}
	slices.Sort(names)
	return names
}
