package crdt

// This file keeps the tree red-black: the root is black, a red node has no red
// child, and every way down from a node meets as many black nodes.

// insertBetween links n, which has no text yet, between two neighbours. Either may be nil.
func (t *tree) insertBetween(prev, n, next *node) {
	t.link(prev, n, next)
	t.turnOn(prev, n)
	t.restoreRed(n)
}

// splitOff moves the end of n's text into tail, a new node that holds it already.
func (t *tree) splitOff(n, tail *node) {
	var next *node
	if n.child[onRight] != nil {
		next = t.next(n)
	}
	t.link(n, tail, next)
	n.hold(n.text()[:n.size()-tail.size()], -tail.chars(), -tail.lines())
	tail.addAbove(n, tail.chars(), tail.lines()) // it is below n, so nothing changes above
	t.restoreRed(tail)
}

func (t *tree) link(prev, n, next *node) {
	switch {
	case prev != nil && prev.child[onRight] == nil:
		prev.child[onRight], n.parent = n, prev
	case next != nil:
		next.child[onLeft], n.parent = n, next
	default:
		t.root = n
	}
	if prev == nil {
		t.head = n
	}
	t.nodes++
}

// restoreRed colours a new leaf, and repairs a red parent.
func (t *tree) restoreRed(n *node) {
	for n.parent != nil {
		n.setRed(true)
		parent, grand := n.parent, n.parent.parent
		if !parent.isRed() {
			return
		}
		outer := parent.hand()
		if uncle := grand.child[outer.other()]; uncle.isRed() {
			parent.setRed(false)
			uncle.setRed(false)
			n = grand
			continue
		}
		if n == parent.child[outer.other()] {
			t.raise(n)
			parent = n
		}
		t.raise(parent)
		parent.setRed(false)
		grand.setRed(true)
		return
	}
}

// raise rotates n into its parent's place.
//
//	    p          n
//	   / \        / \
//	  n   c  →   a   p
//	 / \            / \
//	a   b          b   c
func (t *tree) raise(n *node) {
	p, h := n.parent, n.hand()
	if h == onLeft {
		chars, lines := t.counted(n)
		p.addLeft(-n.leftChars()-chars, -n.leftLines()-lines)
	} else {
		chars, lines := t.counted(p)
		n.addLeft(p.leftChars()+chars, p.leftLines()+lines)
	}
	t.replace(p, n)
	b := n.child[h.other()]
	p.child[h], n.child[h.other()], p.parent = b, p, n
	if b != nil {
		b.parent = p
	}
}

// replace hangs n, which may be nil, where old hangs.
func (t *tree) replace(old, n *node) {
	if old.parent == nil {
		t.root = n
	} else {
		old.parent.child[old.hand()] = n
	}
	if n != nil {
		n.parent = old.parent
	}
}

// remove unlinks and empties n, which follows prev. Every other node keeps its address.
func (t *tree) remove(prev, n *node) {
	if prev == nil {
		t.setText(n, "", -n.chars(), -n.lines())
		t.settle()
		t.head, t.changed = nil, nil
	} else { // prev takes over what the sums count for n, as a debt
		chars, lines := t.counted(n)
		if t.changed != n {
			t.turnTo(prev)
		}
		shiftSums(prev, n, -chars, -lines)
		t.changed = prev
		t.owe(-n.size(), -n.chars(), -n.lines())
	}
	// A node with at most one child leaves its place to that orphan: n, or else
	// prev, which then takes n's place and colour.
	leaving := n
	if n.child[onLeft] != nil && n.child[onRight] != nil {
		leaving = prev
	}
	orphan, parent, wasRed := leaving.child[handOf(leaving.child[onLeft] == nil)], leaving.parent, leaving.isRed()
	t.replace(leaving, orphan)
	if leaving != n {
		t.replace(n, prev)
		chars, lines := t.counted(prev)
		prev.addLeft(n.leftChars()-chars-prev.leftChars(), n.leftLines()-lines-prev.leftLines())
		prev.setRed(n.isRed())
		prev.child = n.child
		for _, child := range prev.child {
			if child != nil {
				child.parent = prev
			}
		}
		if parent == n {
			parent = prev
		}
	}
	if !wasRed {
		t.restoreBlack(orphan, parent)
	}
	t.nodes--
	t.recycle(n)
}

// restoreBlack repairs a tree in which the ways through n, a child of parent, lack one black node.
func (t *tree) restoreBlack(n, parent *node) {
	for parent != nil && !n.isRed() {
		h := handOf(parent.child[onLeft] != n)
		sibling := parent.child[h.other()]
		if sibling.isRed() {
			sibling.setRed(false)
			parent.setRed(true)
			t.raise(sibling)
			sibling = parent.child[h.other()]
		}
		near, far := sibling.child[h], sibling.child[h.other()]
		if !near.isRed() && !far.isRed() {
			sibling.setRed(true)
			n, parent = parent, parent.parent
			continue
		}
		if !far.isRed() {
			t.raise(near)
			sibling, far = near, sibling
		}
		sibling.setRed(parent.isRed())
		parent.setRed(false)
		far.setRed(false)
		t.raise(sibling)
		return
	}
	if n != nil {
		n.setRed(false)
	}
}
