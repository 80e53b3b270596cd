package main

// A tree holds a baseline's elements in order of identifier. It is a left-leaning
// red-black tree whose nodes count their subtrees, so that every operation is O(log n).
type tree struct{ root *node }

type node struct {
	edit
	left, right *node
	size        int
	red         bool
}

func (n *node) isRed() bool { return n != nil && n.red }

func (n *node) count() int {
	if n == nil {
		return 0
	}
	return n.size
}

func (n *node) each(visit func(edit)) {
	if n != nil {
		n.left.each(visit)
		visit(n.edit)
		n.right.each(visit)
	}
}

// at returns the identifier at a position, or nil outside the text.
func (t *tree) at(pos int) identifier {
	for n := t.root; n != nil; {
		switch before := n.left.count(); {
		case pos < before:
			n = n.left
		case pos > before:
			n, pos = n.right, pos-before-1
		default:
			return n.id
		}
	}
	return nil
}

func (t *tree) insert(e edit) {
	t.root = t.root.insert(e)
	t.root.red = false
}

func (n *node) insert(e edit) *node {
	switch {
	case n == nil:
		return &node{edit: e, size: 1, red: true}
	case e.id.compare(n.id) < 0:
		n.left = n.left.insert(e)
	default:
		n.right = n.right.insert(e)
	}
	return n.balance()
}

// remove does nothing if the element has gone already.
func (t *tree) remove(id identifier) {
	pos := 0
	for n := t.root; n != nil; {
		switch order := id.compare(n.id); {
		case order < 0:
			n = n.left
		case order > 0:
			n, pos = n.right, pos+n.left.count()+1
		default:
			t.root, _ = t.root.remove(pos + n.left.count())
			if t.root != nil {
				t.root.red = false
			}
			return
		}
	}
}

// remove takes out the element at a position, keeping a red link on the way down to it.
func (n *node) remove(pos int) (rest *node, gone edit) {
	if pos < n.left.count() {
		if !n.left.red && !n.left.left.isRed() {
			n.flip()
			if n.right.left.isRed() {
				n.right = n.right.rotateRight()
				n = n.rotateLeft()
				n.flip()
			}
		}
		n.left, gone = n.left.remove(pos)
		return n.balance(), gone
	}
	if n.left.isRed() {
		n = n.rotateRight()
	}
	if n.right == nil {
		return nil, n.edit
	}
	if !n.right.red && !n.right.left.isRed() {
		n.flip()
		if n.left.left.isRed() {
			n = n.rotateRight()
			n.flip()
		}
	}
	if pos == n.left.count() {
		gone = n.edit
		n.right, n.edit = n.right.remove(0)
	} else {
		n.right, gone = n.right.remove(pos - n.left.count() - 1)
	}
	return n.balance(), gone
}

func (n *node) balance() *node {
	n.size = n.left.count() + 1 + n.right.count()
	if n.right.isRed() && !n.left.isRed() {
		n = n.rotateLeft()
	}
	if n.left.isRed() && n.left.left.isRed() {
		n = n.rotateRight()
	}
	if n.left.isRed() && n.right.isRed() {
		n.flip()
	}
	return n
}

func (n *node) flip() { n.red, n.left.red, n.right.red = !n.red, !n.left.red, !n.right.red }

func (n *node) rotateLeft() *node {
	top := n.right
	n.right, top.left = top.left, n
	return n.sinkBelow(top)
}

func (n *node) rotateRight() *node {
	top := n.left
	n.left, top.right = top.right, n
	return n.sinkBelow(top)
}

func (n *node) sinkBelow(top *node) *node {
	top.red, n.red = n.red, true
	top.size, n.size = n.size, n.left.count()+1+n.right.count()
	return top
}
