package crdt

import "math"

// minWindow is how many ranges a check may hold, however few bytes were received.
const minWindow = 1 << 17

// An idWindow sorts any number of ranges in bounded memory. It keeps only the
// IDs from floor up to ceiling, and lowers the ceiling when it is full. So the
// same ranges are added again after each advance, until the last window.
type idWindow struct {
	ranges, scratch []idRange
	floor, ceiling  id
	repeats         bool // whether an ID came twice
}

type id struct{ site, c uint64 }

var noCeiling = id{math.MaxUint64, math.MaxUint64}

func newIDWindow(room int) *idWindow {
	return &idWindow{ranges: make([]idRange, 0, room), ceiling: noCeiling}
}

func (w *idWindow) add(r idRange) {
	if len(w.ranges) == cap(w.ranges) {
		w.makeRoom()
	}
	if r.site == w.floor.site {
		r.from = max(r.from, w.floor.c)
	}
	if r.site == w.ceiling.site {
		r.to = min(r.to, w.ceiling.c)
	}
	if r.from < r.to && w.floor.site <= r.site && r.site <= w.ceiling.site {
		w.ranges = append(w.ranges, r)
	}
}

func (w *idWindow) makeRoom() {
	if half := cap(w.ranges) / 2; len(w.set()) > half {
		w.ranges, w.ceiling = w.ranges[:half], id{w.ranges[half].site, w.ranges[half].from}
	}
}

// set returns the IDs in the window, which are its own until it next changes.
func (w *idWindow) set() idSet {
	if len(w.ranges) > 1 {
		if w.scratch == nil && cap(w.ranges) >= radixFrom {
			w.scratch = make([]idRange, cap(w.ranges))
		}
		sortRanges(w.ranges, w.scratch)
		set, repeats := joinSorted(w.ranges)
		w.ranges, w.repeats = set, w.repeats || repeats
	}
	return w.ranges
}

func (w *idWindow) isLast() bool { return w.ceiling == noCeiling }

// advance moves on to the IDs past the ceiling, and reports whether there are any.
func (w *idWindow) advance() bool {
	more := !w.isLast()
	w.ranges, w.floor, w.ceiling = w.ranges[:0], w.ceiling, noCeiling
	return more
}
