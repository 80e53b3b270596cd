package crdt

import "strings"

const (
	minBlock = 4 * maxPiece
	maxBlock = 64 * maxPiece
)

// An arena holds a document's text in blocks that are only appended to. So a
// key allocates nothing, and deltas and forks share the text as plain strings.
type arena struct {
	block strings.Builder
	held  int // bytes of all blocks since the last compaction
}

// store returns a copy of a piece of text.
func (a *arena) store(text string) string {
	a.reserve(len(text))
	return a.extend(0, text)
}

// join returns head+tail, without copying head if the block ends with it.
func (a *arena) join(head, tail string) string {
	if len(tail) > a.block.Cap()-a.block.Len() || !strings.HasSuffix(a.block.String(), head) {
		a.reserve(len(head) + len(tail))
		a.block.WriteString(head)
	}
	return a.extend(len(head), tail)
}

// extend appends tail to the block, and returns it with the head bytes before it.
func (a *arena) extend(head int, tail string) string {
	start := a.block.Len() - head
	if len(tail) == 1 {
		a.block.WriteByte(tail[0])
	} else {
		a.block.WriteString(tail)
	}
	return a.block.String()[start:]
}

func (a *arena) reserve(size int) {
	if size > a.block.Cap()-a.block.Len() {
		a.newBlock(min(max(a.held/16, minBlock), maxBlock))
	}
}

func (a *arena) newBlock(size int) {
	a.block.Reset()
	a.block.Grow(size)
	a.held += a.block.Cap()
}

// sweep lets go of deleted text once it is a third of what is held, by moving the rest.
func (a *arena) sweep(t *tree) {
	if a.held > t.bytes+t.bytes/2+4*minBlock {
		a.compact(t)
	}
}

func (a *arena) compact(t *tree) {
	a.held = 0
	a.newBlock(t.bytes)
	for n := t.after(nil); n != nil; n = n.next() {
		n.text = a.extend(0, n.text)
	}
}
