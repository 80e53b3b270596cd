package crdt

// This file keeps the tree red-black: the root is black, a red node has no red
// child, and every way down from a node meets as many black nodes.

func (n *node) child(left bool) *node {
	if left {
		return n.left
	}
	return n.right
}

// insertAfter links n, which has no text yet, after prev, or first if prev is nil.
func (t *tree) insertAfter(prev, n *node) {
	t.link(prev, n)
	t.restoreRed(n)
}

// splitOff moves the end of n's text into tail, a new node that holds it already.
func (t *tree) splitOff(n, tail *node) {
	t.link(n, tail)
	n.hold(n.text()[:n.size()-tail.size()], -tail.chars(), -tail.lines())
	tail.addAbove(n, tail.chars(), tail.lines()) // it is below n, so nothing changes above
	t.restoreRed(tail)
}

func (t *tree) link(prev, n *node) {
	t.settle()
	if prev != nil && prev.right == nil {
		prev.right, n.parent = n, prev
	} else if next := t.after(prev); next != nil {
		next.left, n.parent = n, next
	} else {
		t.root = n
	}
	if prev == nil {
		t.head = n
	}
	t.nodes++
}

// restoreRed colours a new leaf, and repairs a red parent.
func (t *tree) restoreRed(n *node) {
	n.setRed(true)
	for n.parent.isRed() {
		parent, grand := n.parent, n.parent.parent
		onLeft := grand.left == parent
		if uncle := grand.child(!onLeft); uncle.isRed() {
			parent.setRed(false)
			uncle.setRed(false)
			grand.setRed(true)
			n = grand
			continue
		}
		if n == parent.child(!onLeft) {
			t.raise(n)
			parent = n
		}
		t.raise(parent)
		parent.setRed(false)
		grand.setRed(true)
		break
	}
	t.root.setRed(false)
}

// raise rotates n into its parent's place.
//
//	    p          n
//	   / \        / \
//	  n   c  →   a   p
//	 / \            / \
//	a   b          b   c
func (t *tree) raise(n *node) {
	p := n.parent
	t.replace(p, n)
	var b *node
	if p.left == n {
		b = n.right
		p.left, n.right = b, p
		p.addLeft(-n.leftChars()-n.chars(), -n.leftLines()-n.lines())
	} else {
		b = n.left
		p.right, n.left = b, p
		n.addLeft(p.leftChars()+p.chars(), p.leftLines()+p.lines())
	}
	p.parent = n
	if b != nil {
		b.parent = p
	}
}

// replace hangs n, which may be nil, where old hangs.
func (t *tree) replace(old, n *node) {
	switch p := old.parent; {
	case p == nil:
		t.root = n
	case p.left == old:
		p.left = n
	default:
		p.right = n
	}
	if n != nil {
		n.parent = old.parent
	}
}

// remove unlinks and empties n. Every other node keeps its address.
func (t *tree) remove(n *node) {
	t.setText(n, "", -n.chars(), -n.lines())
	t.settle()
	if n == t.head {
		t.head = n.next()
	}
	// A node with at most one child leaves its place to that orphan: n, or else
	// n's successor, which then takes n's place and colour.
	leaving := n
	if n.left != nil && n.right != nil {
		leaving = n.next()
		leaving.addAbove(n, -leaving.chars(), -leaving.lines())
	}
	orphan, parent, wasRed := leaving.child(leaving.left != nil), leaving.parent, leaving.isRed()
	t.replace(leaving, orphan)
	if leaving != n {
		t.replace(n, leaving)
		leaving.left, leaving.right = n.left, n.right
		leaving.setRed(n.isRed())
		leaving.addLeft(n.leftChars(), n.leftLines()) // it had no left subtree
		leaving.left.parent = leaving
		if leaving.right != nil {
			leaving.right.parent = leaving
		}
		if parent == n {
			parent = leaving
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
		onLeft := parent.left == n
		sibling := parent.child(!onLeft)
		if sibling.isRed() {
			sibling.setRed(false)
			parent.setRed(true)
			t.raise(sibling)
			sibling = parent.child(!onLeft)
		}
		near, far := sibling.child(onLeft), sibling.child(!onLeft)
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
