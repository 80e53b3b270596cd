package crdt

import "unsafe"

// maxPiece bounds a node's bytes, so that an edit inside a huge paste costs what it costs anywhere.
const maxPiece = 1024

// A node is a run, or a piece of a long one: characters of one lane with consecutive c.
// Scattered edits spend their time waiting for memory, so it is packed into one 64-byte cache line.
type node struct {
	child  [2]*node // by hand
	parent *node
	lane   *lane
	c      uint64 // of the first character
	data   *byte  // the start of its text

	// Each word has, from the top: its count in the left subtree (40 bits), an extra (12) and its own count (12).
	charWord int64 // code points; the extra is the bytes of its text
	lineWord int64 // newlines; the extra is whether it is red
}

const (
	ownBits   = 12
	ownMask   = 1<<ownBits - 1
	leftShift = 2 * ownBits
	redBit    = 1 << ownBits
)

// A hand is the side of its parent on which a node hangs. It is an index, since
// a branch on it would be mispredicted every other time.
type hand uint8

const onLeft, onRight hand = 0, 1

func (h hand) other() hand { return ^h & 1 }

func handOf(right bool) hand {
	if right {
		return onRight
	}
	return onLeft
}

// hand is for a node that has a parent.
func (n *node) hand() hand { return handOf(n.parent.child[onLeft] != n) }

// leftMask has every bit set on the left, and none on the right.
func (h hand) leftMask() int { return int(h) - 1 }

func (n *node) chars() int     { return int(n.charWord & ownMask) }
func (n *node) size() int      { return int(n.charWord >> ownBits & ownMask) }
func (n *node) lines() int     { return int(n.lineWord & ownMask) }
func (n *node) leftChars() int { return int(n.charWord >> leftShift) }
func (n *node) leftLines() int { return int(n.lineWord >> leftShift) }
func (n *node) text() string   { return unsafe.String(n.data, n.size()) }

// hold gives n a text that has so many more code points and newlines than its last. No sum changes.
func (n *node) hold(text string, chars, lines int) {
	n.data = unsafe.StringData(text)
	n.grow(len(text)-n.size(), chars, lines)
}

// grow lengthens n's text where it lies.
func (n *node) grow(bytes, chars, lines int) {
	n.charWord += int64(bytes<<ownBits + chars)
	n.lineWord += int64(lines)
}

// addLeft adds to the sums of n's left subtree.
func (n *node) addLeft(chars, lines int) {
	n.charWord += int64(chars) << leftShift
	n.lineWord += int64(lines) << leftShift
}

// isRed is false for nil, which counts as a black leaf.
func (n *node) isRed() bool { return n != nil && n.lineWord&redBit != 0 }

func (n *node) setRed(red bool) {
	n.lineWord &^= redBit
	if red {
		n.lineWord |= redBit
	}
}

func (n *node) weight(offset int) weight { return weight{n.lane, n.c + uint64(offset)} }

// end returns the c just after n's last.
func (n *node) end() uint64 { return n.c + uint64(n.chars()) }

// holds reports whether n has the character with an ID.
func (n *node) holds(site, c uint64) bool { return c-n.c < uint64(n.chars()) && n.lane.site == site }

// losesKey reports whether n has only ASCII, and stays in one piece without the character at an offset.
func (n *node) losesKey(offset int) bool {
	return n.chars() == n.size() && (offset == 0) != (offset == n.chars()-1)
}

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
	if n.chars() == n.size() {
		return offset
	}
	return skipChars(n.text(), offset)
}

// next returns the node that follows n in the text, or nil.
func (n *node) next() *node {
	if n.child[onRight] != nil {
		for n = n.child[onRight]; n.child[onLeft] != nil; {
			n = n.child[onLeft]
		}
		return n
	}
	for n.parent != nil && n.parent.child[onRight] == n {
		n = n.parent
	}
	return n.parent
}

// prev is the mirror of next.
func (n *node) prev() *node {
	if n.child[onLeft] != nil {
		for n = n.child[onLeft]; n.child[onRight] != nil; {
			n = n.child[onRight]
		}
		return n
	}
	for n.parent != nil && n.parent.child[onLeft] == n {
		n = n.parent
	}
	return n.parent
}
