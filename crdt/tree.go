package crdt

// A tree is a red-black tree of nodes in weight order. No node is empty, and
// each knows the code points and newlines of its left subtree.
type tree struct {
	root, head          *node // head is the first in the text, once it is known
	chars, lines, bytes int
	nodes               int

	// The sums above the node last changed are corrected only when they are next
	// needed, so that a word costs one walk to the root, not one for each key.
	changed              *node
	owedChars, owedLines int

	unbuilt *packedDelta // the text, until a node is first needed

	spare  *node // removed nodes to use again, chained by right
	spares int
}

// slabNodes are allocated at once. With more, Go would put a header before them and shift them off their cache lines.
const slabNodes = 8

// newNode returns an empty node.
func (t *tree) newNode() *node {
	if t.spare == nil {
		slab := new([slabNodes]node)
		for i := range len(slab) - 1 {
			slab[i].right = &slab[i+1]
		}
		t.spare, t.spares = &slab[0], len(slab)
	}
	n := t.spare
	t.spare, t.spares, n.right = n.right, t.spares-1, nil
	return n
}

// maxSpares bounds the nodes that wait to be used again. A sweep drops them all.
const maxSpares = 1024

// recycle empties a removed node, so that a slab or a finger that keeps it keeps nothing else.
func (t *tree) recycle(n *node) {
	if *n = (node{}); t.spares < maxSpares {
		t.spare, t.spares, n.right = n, t.spares+1, t.spare
	}
}

// settle makes every sum right. Call it before reading one, or changing the tree's shape.
func (t *tree) settle() {
	if t.changed != nil {
		t.changed.addAbove(nil, t.owedChars, t.owedLines)
		t.changed, t.owedChars, t.owedLines = nil, 0, 0
	}
}

// after returns the node that follows n, or the first if n is nil.
func (t *tree) after(n *node) *node {
	if n != nil {
		return n.nextForInsert()
	}
	return t.first()
}

func (t *tree) first() *node {
	if t.head == nil {
		t.build()
		for n := t.root; n != nil; n = n.left {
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
			n = n.left
			continue
		}
		pos -= n.leftChars()
		if pos < n.chars() {
			return n, pos
		}
		pos -= n.chars()
		n = n.right
	}
}

// start returns the position of n's first character.
func (t *tree) start(n *node) int {
	t.settle()
	pos := n.leftChars()
	for ; n.parent != nil; n = n.parent {
		if p := n.parent; p.right == n {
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
		if p := n.parent; p.left == n {
			if p.charsBefore(w) == 0 {
				break
			}
			last = p
		}
	}
	return last.right.before(w, last, last.charsBefore(w))
}

// before searches n's subtree. If all of that lies after w, it returns the node and the count that it was given.
func (n *node) before(w weight, last *node, count int) (*node, int) {
	for n != nil {
		k := n.charsBefore(w)
		if k == 0 {
			n = n.left
			continue
		}
		last, count = n, k
		if k < n.chars() {
			break
		}
		n = n.right
	}
	return last, count
}

// setText gives n a text that has so many more code points and newlines.
func (t *tree) setText(n *node, text string, chars, lines int) {
	t.turnTo(n)
	t.owe(len(text)-n.size(), chars, lines)
	n.hold(text, chars, lines)
}

// turnTo makes n the node that is being changed.
func (t *tree) turnTo(n *node) {
	if t.changed != n {
		t.settle()
		t.changed = n
	}
}

// owe notes by how much the node that is being changed has grown.
func (t *tree) owe(bytes, chars, lines int) {
	t.bytes += bytes
	t.chars += chars
	t.lines += lines
	t.owedChars += chars
	t.owedLines += lines
}

// addAbove corrects the sums of n's ancestors below top.
func (n *node) addAbove(top *node, chars, lines int) {
	for p := n.parent; p != top; n, p = p, p.parent {
		mask := 0 // a branch here is mispredicted at every other level
		if p.left == n {
			mask = -1
		}
		p.addLeft(chars&mask, lines&mask)
	}
}
