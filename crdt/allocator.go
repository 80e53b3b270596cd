package crdt

// AllocatorVersion names the rules that choose weights. With one version, the
// same edits made to equal forks with the same site give the same delta, on any
// machine. Replicas of different versions still converge.
const AllocatorVersion = 1

const (
	// A replacement stays under the deleted weight only while that is this shallow,
	// in all and against the neighbours, or retyping one word would deepen it for ever.
	replaceMaxDepth   = 64
	replaceExtraDepth = 4

	zigzagCalls = 16      // inserts between the last two, before they count as a pattern
	zigzagLanes = 1 << 20 // the lanes that the pattern then sets aside
)

// An allocator chooses the weights of one site's inserts. Its choice depends on
// the neighbours' weights and on its own past, never on the shape of the tree.
type allocator struct {
	options
	site    uint64
	tracker map[fraction]usedRange

	deleted      weight  // what an insert in its gap replaces
	last, before idRange // the last two inserts
	zigzag       int     // inserts in a row that fell between those two
	right        weight  // the last insert's right neighbour
}

// A gap is the place of an insert, and the counters that it needs there.
type gap struct {
	left, right weight
	from, to    uint64
	endless     bool // the lane chosen for it can be typed on for ever
}

// fits reports whether the insert can go in l. If so it notes whether the lane has room for more.
func (g *gap) fits(l *lane) bool {
	room := l.rank(g.right)
	g.endless = room > maxCounter
	return room >= g.to && l.rank(g.left) <= g.from
}

// choose returns the lane for an insert: that of the first rule that fits the
// gap. A replacement narrows g to what follows the deleted weight.
func (a *allocator) choose(g *gap) *lane {
	zigzag := a.zigzag+1 >= zigzagCalls && a.last.has(g.left) && a.before.has(g.right)
	if a.replaces(g) {
		g.left, zigzag = a.deleted, false
		if l := a.forward(g); l != nil {
			return l
		}
		if l := newLane(g.left.lane.stem, g.left, step{site: a.site}); g.fits(l) {
			return l
		}
	}
	if zigzag {
		if l := zigzagLane(g); l != nil {
			return l
		}
	}
	if l := a.forward(g); l != nil {
		return l
	}
	if l := a.backward(g); l != nil {
		return l
	}
	g.endless = true
	return a.createWeight(g.left, g.right)
}

// replaces reports whether the insert takes the place of text just deleted, and
// so must keep that text's side of whatever peers type next to it.
func (a *allocator) replaces(g *gap) bool {
	if a.deleted.lane == nil {
		return false
	}
	limit := min(replaceMaxDepth, max(g.left.lane.depth, g.right.lane.depth)+replaceExtraDepth)
	return a.deleted.lane.depth <= limit && g.left.less(a.deleted) && a.deleted.less(g.right)
}

// forward keeps text typed left to right in one lane.
func (a *allocator) forward(g *gap) *lane {
	if l := g.left.lane; l.site == a.site && g.fits(l) {
		return l
	}
	return nil
}

// backward keeps text typed right to left in one branch.
func (a *allocator) backward(g *gap) *lane {
	r := g.right.lane
	if r.site != a.site || g.left.inBranch(r) {
		return nil
	}
	if l := r.sibling(r.number - 1); g.fits(l) {
		return l
	}
	return nil
}

// zigzagLane serves the paper's middle pattern, which otherwise gains a step every second insert.
func zigzagLane(g *gap) *lane {
	left, right := g.left.lane, g.right.lane
	number := left.number + zigzagLanes
	if right.depth == left.depth && g.right.inBranch(left) {
		number = right.number - 1
	}
	if number <= left.number {
		return nil
	}
	if l := left.sibling(number); g.fits(l) {
		return l
	}
	return nil
}

// inserted records an insert that was made.
func (a *allocator) inserted(left weight, g *gap) {
	if a.last.has(left) && a.before.has(g.right) || a.before.has(left) && a.last.has(g.right) {
		a.zigzag++
	} else {
		a.zigzag = 0
	}
	a.called(g.from, g.to)
	a.right = g.right
}

// typesOn records an insert that directly follows the last one in its lane. It
// declines if the insert may be part of a zig-zag, which is for choose to judge.
func (a *allocator) typesOn(from, to uint64) bool {
	if a.before.has(a.right) {
		return false
	}
	a.zigzag = 0
	a.called(from, to)
	return true
}

func (a *allocator) called(from, to uint64) {
	a.before.site, a.before.from, a.before.to = a.last.site, a.last.from, a.last.to
	a.last.site, a.last.from, a.last.to = a.site, from, to
}

// deleting records a local delete that starts at offset in n.
func (a *allocator) deleting(n *node, offset int) {
	first := n.weight(offset)
	if a.deleted.lane != nil && a.deleted.less(first) && n.weightBefore(offset).less(a.deleted) {
		return
	}
	a.deleted = first
}
