package crdt

import "math"

// maxTracked bounds the Tracker. Forgetting is safe, since the neighbours also bound every sn.
const maxTracked = 4096

// usedRange is the lowest and the highest sn that this site has taken under a fraction.
type usedRange struct{ low, high int64 }

// midpoint returns the digit halfway between two that have room for one.
func midpoint(low, high uint32) uint32 { return low + (high-low+1)/2 }

// createWeight is the paper's Algorithm 2. Every weight of the lane that it
// returns lies strictly between left and right.
func (a *allocator) createWeight(left, right weight) *lane {
	l, r := left.lane.stem, right.lane.stem
	if left.lane == right.lane { // inside a run, as most inserts are, NewSeq comes to this
		return newLane(l, left, step{digit: midpoint(0, a.base), site: a.site})
	}
	first := step{site: a.site}
	if l.f != r.f {
		if m := l.f.mediant(r.f); m.p < a.dmax && m.q < a.dmax {
			return newLane(&stem{f: m}, weight{}, first)
		}
	}
	if left == begin {
		if sn, ok := a.snBelow(r); ok {
			return newLane(&stem{r.f, sn}, weight{}, first)
		}
		return a.newSeq(r, weight{}, right)
	}
	if sn, ok := a.snAbove(l, r); ok {
		return newLane(&stem{l.f, sn}, weight{}, first)
	}
	if *l != *r {
		right = weight{}
	}
	return a.newSeq(l, left, right)
}

func (a *allocator) snBelow(r *stem) (int64, bool) {
	used := a.tracker[r.f]
	lowest := min(used.low, r.sn)
	if lowest == math.MinInt64 {
		return 0, false
	}
	a.track(r.f, usedRange{lowest - 1, used.high})
	return lowest - 1, true
}

func (a *allocator) snAbove(l, r *stem) (int64, bool) {
	used := a.tracker[l.f]
	for _, last := range [...]int64{max(used.high, l.sn), l.sn} {
		if last < math.MaxInt64 && (l.f != r.f || last+1 < r.sn) {
			a.track(l.f, usedRange{used.low, max(used.high, last+1)})
			return last + 1, true
		}
	}
	return 0, false
}

func (a *allocator) track(f fraction, used usedRange) {
	if a.tracker == nil || len(a.tracker) >= maxTracked {
		a.tracker = map[fraction]usedRange{}
	}
	a.tracker[f] = used
}

// newSeq is the paper's Algorithm 1: a path under root between two others. An
// empty left has run out from the start. An empty right belongs to a later
// stem: it leaves no digit free at the first level, and bounds no other.
func (a *allocator) newSeq(root *stem, left, right weight) *lane {
	var prefix weight
	depth := int32(1)
	if left.lane != nil && right.lane != nil {
		if shared := left.lane.common(right.lane); shared != nil {
			prefix, depth = shared.prefix(), shared.depth
		}
	}
	for ; ; depth++ {
		var l, r weight
		low, high := uint32(0), a.base
		if left.lane != nil && left.lane.depth >= depth {
			l = left.cut(depth)
			low = l.lane.digit
		}
		if right.lane != nil {
			r = right.cut(depth)
			high = r.lane.digit
		} else if depth == 1 {
			high = 0
		}
		if high > low+1 {
			return newLane(root, prefix, step{digit: midpoint(low, high), site: a.site})
		}

		if l.lane == nil {
			l.lane = newLane(root, prefix, step{})
		}
		sameLane := r.lane != nil && r.lane.hash == l.lane.hash
		if l.lane.site != 0 && l.c != infinity && (!sameLane || r.c == infinity) {
			// Go after all that the lane's owner may be typing on.
			l.c, left = infinity, weight{}
		}
		if !sameLane || l.c != r.c {
			right = weight{}
		}
		prefix = l
	}
}
