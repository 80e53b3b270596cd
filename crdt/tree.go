package crdt

import "unsafe"

// A tree is a red-black tree of nodes in weight order. No node is empty, and
// each knows the code points and newlines of its left subtree.
type tree struct {
	root, head          *node // head is the first in the text, once it is known
	chars, lines, bytes int
	nodes               int

	// The node last changed, and what the sums above it have yet to count.
	changed              *node
	owedChars, owedLines int

	unbuilt *packedDelta // the text, until a node is first needed

	spare  *node // removed nodes to use again, chained by their right child
	spares int
}

// slabNodes are allocated at once. With more, Go would put a header before them and shift them off their cache lines.
const slabNodes = 8

// newNode returns an empty node.
func (t *tree) newNode() *node {
	if t.spare == nil {
		slab := new([slabNodes]node)
		for i := range len(slab) - 1 {
			slab[i].child[onRight] = &slab[i+1]
		}
		t.spare, t.spares = &slab[0], len(slab)
	}
	n := t.spare
	t.spare, t.spares, n.child[onRight] = n.child[onRight], t.spares-1, nil
	return n
}

// maxSpares bounds the nodes that wait to be used again. A sweep drops them all.
const maxSpares = 1024

// recycle empties a removed node, so that a slab or a finger that keeps it keeps nothing else.
func (t *tree) recycle(n *node) {
	*n = (node{})
	if t.spares < maxSpares {
		t.spare, t.spares, n.child[onRight] = n, t.spares+1, t.spare
	}
}

// after returns the node that follows n, or the first if n is nil.
func (t *tree) after(n *node) *node {
	if n != nil {
		return t.next(n)
	}
	return t.first()
}

func (t *tree) first() *node {
	if t.head == nil {
		t.build()
		for n := t.root; n != nil; n = n.child[onLeft] {
			t.head = n
		}
	}
	return t.head
}

// at returns the node that holds a position below t.chars, and the offset in it.
func (t *tree) at(pos int) (*node, int) {
	t.build()
	t.settle()
	for n := t.root; ; {
		n.prefetchBelow()
		if pos < n.leftChars() {
			n = n.child[onLeft]
			continue
		}
		pos -= n.leftChars()
		if pos < n.chars() {
			return n, pos
		}
		pos -= n.chars()
		n = n.child[onRight]
	}
}

// seek is at, for an offset from the start of n. It climbs no higher than it
// must, and takes the debt along to the node that it finds.
func (t *tree) seek(n *node, offset int) (*node, int) {
	t.turnTo(n)
	chars, lines := t.owedChars, t.owedLines
	pos := offset + n.leftChars() // within n's subtree
	for uint(pos) >= uint(n.leftChars()+n.chars()) && n.parent != nil {
		left := n.hand().leftMask()
		n = n.parent
		pos += (n.leftChars() + n.chars()) &^ left
		n.addLeft(chars&left, lines&left)
	}
	for {
		if pos < n.leftChars() {
			n.addLeft(-chars, -lines)
			n = n.child[onLeft]
			continue
		}
		pos -= n.leftChars()
		if pos < n.chars() {
			t.changed = n
			return n, pos
		}
		pos -= n.chars()
		n = n.child[onRight]
	}
}

// start returns the position of n's first character.
func (t *tree) start(n *node) int {
	t.settle()
	pos := n.leftChars()
	for ; n.parent != nil; n = n.parent {
		if p := n.parent; p.child[onRight] == n {
			pos += p.leftChars() + p.chars()
		}
	}
	return pos
}

// before returns the last node with characters before w, or nil, and how many it has.
func (t *tree) before(w weight) (last *node, count int) {
	t.build()
	return t.root.before(w, nil, 0)
}

// beforeFrom is before, given a node that begins before w. It takes O(log d) comparisons if w is d nodes on.
func beforeFrom(last *node, w weight) (*node, int) {
	for n := last; n.parent != nil; n = n.parent {
		if p := n.parent; p.child[onLeft] == n {
			if p.charsBefore(w) == 0 {
				break
			}
			last = p
		}
	}
	return last.child[onRight].before(w, last, last.charsBefore(w))
}

// before searches n's subtree. If all of that lies after w, it returns the node and the count that it was given.
func (n *node) before(w weight, last *node, count int) (*node, int) {
	for n != nil {
		k := n.charsBefore(w)
		if k == 0 {
			n = n.child[onLeft]
			continue
		}
		last, count = n, k
		if k < n.chars() {
			break
		}
		n = n.child[onRight]
	}
	return last, count
}

// setText gives n a text that has so many more code points and newlines.
func (t *tree) setText(n *node, text string, chars, lines int) {
	t.turnTo(n)
	t.owe(len(text)-n.size(), chars, lines)
	n.hold(text, chars, lines)
}

// addKey lengthens the node that is being changed by a byte that follows its text.
func (t *tree) addKey(lines int) {
	t.owe(1, 1, lines)
	t.changed.grow(1, 1, lines)
}

// dropKey shortens the node that is being changed by its first or its last byte.
func (t *tree) dropKey(offset int) {
	n := t.changed
	lines := -newlines(n.text()[offset])
	if offset == 0 {
		n.data = unsafe.StringData(n.text()[1:])
		n.c++
	}
	t.owe(-1, -1, lines)
	n.grow(-1, -1, lines)
}
