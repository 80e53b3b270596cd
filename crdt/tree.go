package crdt

// maxPiece bounds a node's bytes, so that an edit inside a huge paste costs what it costs anywhere.
const maxPiece = 1024

// A node is a run, or a piece of a long one: characters of one lane with consecutive c.
// Each group of fields is 32 bytes, so a search by position reads one cache line a level.
type node struct {
	left, right  *node
	leftChars    int    // in the left subtree
	chars, lines uint16 // code points and newlines of text
	red          bool

	parent    *node
	leftLines int
	lane      *lane
	c         uint64 // of the first character

	earlier, later *node // its neighbours in the text
	text           string
}

func (n *node) weight(offset int) weight { return weight{n.lane, n.c + uint64(offset)} }

// end returns the c just after n's last.
func (n *node) end() uint64 { return n.c + uint64(n.chars) }

// holds reports whether n has the character with an ID.
func (n *node) holds(site, c uint64) bool { return c-n.c < uint64(n.chars) && n.lane.site == site }

// weightBefore returns the weight of the character before n's offset, in n or not.
func (n *node) weightBefore(offset int) weight {
	if offset > 0 {
		return n.weight(offset - 1)
	}
	if p := n.prev(); p != nil {
		return weight{p.lane, p.end() - 1}
	}
	return begin
}

// charsBefore returns how many of n's characters lie before w.
func (n *node) charsBefore(w weight) int {
	return int(min(max(n.lane.rank(w), n.c), n.end()) - n.c)
}

// byteOffset converts an offset in code points.
func (n *node) byteOffset(offset int) int {
	if int(n.chars) == len(n.text) {
		return offset
	}
	return skipChars(n.text, offset)
}

func (n *node) next() *node { return n.later }
func (n *node) prev() *node { return n.earlier }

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

	spare  *node // removed nodes to use again, chained by later
	spares int
}

// newNode returns an empty node. They are allocated a few at a time.
func (t *tree) newNode() *node {
	if t.spare == nil {
		slab := new([5]node) // the most that Go allocates without a header, which would waste room and shift them
		for i := range len(slab) - 1 {
			slab[i].later = &slab[i+1]
		}
		t.spare, t.spares = &slab[0], len(slab)
	}
	n := t.spare
	t.spare, t.spares, n.later = n.later, t.spares-1, nil
	return n
}

// maxSpares bounds the nodes that wait to be used again. A sweep drops them all.
const maxSpares = 1024

// recycle empties a removed node, so that a slab or a finger that keeps it keeps nothing else.
func (t *tree) recycle(n *node) {
	if *n = (node{}); t.spares < maxSpares {
		t.spare, t.spares, n.later = n, t.spares+1, t.spare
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
		return n.next()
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
		if pos < n.leftChars {
			n = n.left
			continue
		}
		pos -= n.leftChars
		if pos < int(n.chars) {
			return n, pos
		}
		pos -= int(n.chars)
		n = n.right
	}
}

// start returns the position of n's first character.
func (t *tree) start(n *node) int {
	t.settle()
	pos := n.leftChars
	for ; n.parent != nil; n = n.parent {
		if p := n.parent; p.right == n {
			pos += p.leftChars + int(p.chars)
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
		if k < int(n.chars) {
			break
		}
		n = n.right
	}
	return last, count
}

// setText gives n a text that has so many more code points and newlines.
func (t *tree) setText(n *node, text string, chars, lines int) {
	t.bytes += len(text) - len(n.text)
	t.chars += chars
	t.lines += lines
	n.text = text
	n.chars += uint16(chars)
	n.lines += uint16(lines)
	if t.changed != n {
		t.settle()
		t.changed = n
	}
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
		p.leftChars += chars & mask
		p.leftLines += lines & mask
	}
}
