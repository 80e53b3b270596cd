package crdt

// A zig-zag gives each insert a spaced lane: one of its own, with free lanes on both sides.
//
// A peer may have seen any part of it, and be typing in the same gap. The peer's
// text goes right after the left neighbour's lane, or outside the branch, and
// never among free lanes. So what this site puts in the gap stays in one piece
// if it either all takes free lanes or all keeps to the left neighbour's lane.
// The first insert decides which, and is the newer neighbour of the next one at
// either end. So an insert always keeps to its newer neighbour's side.

// spacedLanes bounds a zig-zag's lane numbers.
const spacedLanes = 1 << 62

// spaced reports whether l is a zig-zag's. The other rules number lanes from 0 down.
func (l *lane) spaced() bool { return l.number > 0 }

// zigzag places an insert that is part of a zig-zag, or whose newer neighbour
// was. It declines one that is for the forward rule.
func (a *allocator) zigzag(g *gap) *lane {
	forward := a.goesForward(g)
	if forward && !g.left.lane.spaced() {
		return nil // later inserts here would go forward, so this one must
	}
	left, right := a.own(g.left), a.own(g.right)
	next := a.streak
	next.add(left, right, g.from)
	turning := next.score >= zigzagScore

	// A new branch under beside lies right next to the newer neighbour. So do the free
	// lanes, unless it is the left one and went forward: then a peer's text may come first.
	beside, mayLeave := g.left, left >= a.spacedFrom
	if right > left {
		beside, mayLeave = weight{g.right.lane, right - 1}, true
	}
	spaced := beside.lane.site == a.site && beside.lane.spaced()
	if turning && spaced && mayLeave {
		if low, high := g.freeLanes(beside.lane); low < high {
			g.endless = false
			return beside.lane.sibling(next.divide(low, high))
		}
	}
	if forward || !turning && !spaced || beside.c == 0 {
		return nil
	}
	first := step{digit: midpoint(0, a.base), site: a.site}
	if turning {
		first.number = next.divide(1, spacedLanes)
	}
	l := newLane(beside.lane.stem, beside, first)
	if g.left.inBranch(l) || g.right.inBranch(l) || !g.fits(l) {
		return nil
	}
	return l
}

// freeLanes returns the numbers [low, high) of the spaced lanes in the gap that are of l's branch, which holds a neighbour.
func (g *gap) freeLanes(l *lane) (low, high int64) {
	low, high = 1, spacedLanes
	if g.left.inBranch(l) {
		low += min(max(g.left.lane.ancestor(l.depth).number, 0), spacedLanes)
	}
	if g.right.inBranch(l) {
		high = min(g.right.lane.ancestor(l.depth).number, spacedLanes)
	}
	return low, high
}
