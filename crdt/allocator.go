package crdt

// AllocatorVersion names the rules that choose the weights of a patch: edits
// made to a fork from left to right. With one version, the same patch made to
// equal forks with the same site gives the same delta, on any machine. Edits
// that turn back and forth within their own text are repeatable only within
// one release. Replicas of different versions still converge.
const AllocatorVersion = 1

const (
	// A replacement stays under the deleted weight only while that is this shallow,
	// in all and against the neighbours, or retyping one word would deepen it for ever.
	replaceMaxDepth   = 64
	replaceExtraDepth = 4
)

// An allocator chooses the weights of one site's inserts. Its choice depends on
// the neighbours' weights and on its own past, never on the shape of the tree.
type allocator struct {
	options
	site    uint64
	tracker map[fraction]usedRange

	deleted   weight  // what an insert in its gap replaces
	deletedAt margins // as they were just after that delete
	streak    streak

	spacedFrom uint64 // from this counter on, no spaced lane has been typed on
}

// The margins of a place are the code points before and after it.
type margins struct{ before, after int }

// mayBeAtDeleted spares a comparison of weights. Only inserts have come since the delete, so its margins can only have grown.
func (a *allocator) mayBeAtDeleted(at margins) bool {
	return a.deleted.lane != nil && at.before >= a.deletedAt.before && at.after >= a.deletedAt.after
}

// A gap is the place of an insert, and the counters that it needs there.
type gap struct {
	left, right weight
	margins
	from, to uint64
	endless  bool // the lane chosen for it can be typed on for ever, without choosing again
}

// fits reports whether the insert can go in l. If so it notes whether that is endless.
func (g *gap) fits(l *lane) bool {
	room := l.rank(g.right)
	g.endless = room > maxCounter && !l.spaced()
	return room >= g.to && l.rank(g.left) <= g.from
}

// choose returns the lane for an insert: that of the first rule that fits the
// gap. A replacement narrows g to what follows the deleted weight.
func (a *allocator) choose(g *gap) *lane {
	if a.mayBeAtDeleted(g.margins) && a.replaces(g) {
		g.left = a.deleted
		if a.fitsLeft(g) {
			return a.forward(g)
		}
		if l := newLane(g.left.lane.stem, g.left, step{site: a.site}); g.fits(l) {
			return l
		}
	}
	if a.streak.nearZigzag() || g.right.lane.spaced() {
		if l := a.zigzag(g); l != nil {
			return l
		}
	}
	if a.goesForward(g) {
		return a.forward(g)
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
	inGap := g.margins == a.deletedAt || g.left.less(a.deleted) && a.deleted.less(g.right)
	return inGap && a.deleted.lane.depth <= min(replaceMaxDepth, max(g.left.lane.depth, g.right.lane.depth)+replaceExtraDepth)
}

// fitsLeft reports whether the left neighbour is this site's, and the insert can go in its lane.
func (a *allocator) fitsLeft(g *gap) bool { return g.left.lane.site == a.site && g.fits(g.left.lane) }

// goesForward is fitsLeft, unless the gap belongs to a newer neighbour in a zig-zag.
func (a *allocator) goesForward(g *gap) bool {
	return a.fitsLeft(g) && (!g.left.lane.spaced() || g.left.c > a.own(g.right))
}

// forward keeps text typed left to right in one lane.
func (a *allocator) forward(g *gap) *lane {
	if g.left.lane.spaced() {
		a.spacedFrom = g.to
	}
	return g.left.lane
}

// backward keeps text typed right to left in one branch.
func (a *allocator) backward(g *gap) *lane {
	r := g.right.lane
	if r.site != a.site || r.spaced() || g.left.inBranch(r) {
		return nil
	}
	if l := r.sibling(r.number - 1); g.fits(l) {
		return l
	}
	return nil
}

// own returns the counter of one of this site's characters, and 0 for any other.
func (a *allocator) own(w weight) uint64 {
	if w.lane.site != a.site {
		return 0
	}
	return w.c
}

// inserted records an insert that was made.
func (a *allocator) inserted(left weight, g *gap) {
	a.streak.add(a.own(left), a.own(g.right), g.from)
}

// typedOn records an insert that directly follows the last one in its lane.
func (a *allocator) typedOn(from uint64) { a.streak.extend(sideAfter, from) }

// deletedOn records a delete of one character, at a position right beside the last delete.
func (a *allocator) deletedOn(w weight, pos int) {
	if pos < a.deletedAt.before {
		a.deleted, a.deletedAt.before = w, pos
	} else {
		a.deletedAt.after--
	}
}

// deleting records a local delete of count code points, which starts at offset in n.
func (a *allocator) deleting(n *node, offset, count int, at margins) {
	first := n.weight(offset)
	if !a.mayBeAtDeleted(at) || !a.deleted.less(first) || !n.weightBefore(offset).less(a.deleted) {
		a.deleted = first
	}
	a.deletedAt = margins{at.before, at.after - count}
}
