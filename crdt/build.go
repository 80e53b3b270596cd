package crdt

import "math/bits"

// A builder fills an empty tree with runs that come in order. It is several times as quick as adding each.
type builder struct {
	tree        *tree
	slab        []node
	first, last *node // until finish, the nodes are chained by their right child
	count       int
	expected    int
}

func (t *tree) builder(nodes int) builder { return builder{tree: t, expected: nodes} }

// build makes the nodes of a loaded text, if that has yet to be done. Call it before reading the root.
func (t *tree) build() {
	if t.unbuilt != nil {
		t.fill(t.unbuilt.allRuns(), t.bytes)
	}
}

// fill makes the tree hold runs, which have so many bytes, and returns its last node.
func (t *tree) fill(runs []run, size int) *node {
	b := t.builder(len(runs) + size/maxPiece)
	for i := range runs {
		b.add(runs[i])
	}
	return b.finish()
}

// add cuts r into nodes, which share its text.
func (b *builder) add(r run) {
	for len(r.text) > maxPiece {
		b.add(r.takeBytes(maxPiece))
	}
	b.addNode(r.lane, r.c, r.text, r.chars, countLines(r.text))
}

func (b *builder) addNode(l *lane, c uint64, text string, chars, lines int) {
	if len(b.slab) == 0 {
		b.slab = make([]node, min(max(b.expected-b.count, 1), slabNodes))
	}
	n := &b.slab[0]
	n.lane, n.c = l, c
	n.hold(text, chars, lines)
	if b.last == nil {
		b.first = n
	} else {
		b.last.child[onRight] = n
	}
	b.slab, b.last = b.slab[1:], n
	b.count++
}

// finish makes the tree, and returns its last node.
func (b *builder) finish() *node {
	*b.tree = tree{nodes: b.count}
	if b.count > 0 {
		b.tree.root = b.subtree(b.count, bits.Len(uint(b.count+1))-1)
	}
	return b.last
}

// subtree takes the next count nodes and halves them evenly, so that the first
// blacks levels are full. What lies below them is red.
func (b *builder) subtree(count, blacks int) *node {
	t := b.tree
	chars, lines := t.chars, t.lines
	var left *node
	if count > 1 {
		left = b.subtree(count/2, blacks-1)
	}
	n := b.first
	b.first, n.child[onRight] = n.child[onRight], nil
	n.setRed(blacks == 0)
	n.addLeft(t.chars-chars, t.lines-lines)
	t.chars, t.lines, t.bytes = t.chars+n.chars(), t.lines+n.lines(), t.bytes+n.size()
	if left != nil {
		n.child[onLeft], left.parent = left, n
	}
	if count > 2 {
		n.child[onRight] = b.subtree((count-1)/2, blacks-1)
		n.child[onRight].parent = n
	}
	return n
}
