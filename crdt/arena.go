package crdt

import (
	"slices"
	"unsafe"
)

const (
	minBlock = 4 * maxPiece
	maxBlock = 64 * maxPiece

	// shareFrom is the size from which an empty document shares the text that it is given.
	shareFrom = maxBlock

	// Joining two pieces may mean copying them. So many bytes may be copied for
	// each edit, and so many at once; past that the pieces stay apart.
	copyEach, copyBurst = 32, 16 * maxPiece

	// One edit moves so many bytes of a sweep, a node counting for sweepNode more than its text.
	sweepStep, sweepNode = 512 * maxPiece, 128
	// sweepSlack is the deleted bytes that may be held for each node, since nodes are what makes a sweep slow.
	sweepSlack = 16
)

// An arena holds a document's text in blocks that are only appended to. So a
// key allocates nothing, and deltas and forks share the text as plain strings.
type arena struct {
	block []byte
	used  int   // bytes of the block; they never change again
	held  int   // bytes of all blocks since the last sweep began
	sweep *node // the next to be moved, while a sweep is under way

	paidBy uint64 // the revision by which the edits will have paid for all copying
}

func (a *arena) room() int { return len(a.block) - a.used }

// store returns a copy of a piece of text.
func (a *arena) store(text string) string {
	a.reserve(len(text))
	if len(text) == 1 {
		a.addByte(text[0])
		return asString(a.block[a.used-1 : a.used])
	}
	return a.extend(0, text)
}

// endsWith reports whether more bytes can follow head where it is.
func (a *arena) endsWith(head string, more int) bool {
	start := a.used - len(head)
	return more <= a.room() && start >= 0 && &a.block[start] == unsafe.StringData(head)
}

// join returns head+tail, or nothing if too much has been copied lately.
func (a *arena) join(head, tail string, revision uint64) string {
	copied := len(tail)
	inPlace := a.endsWith(head, len(tail))
	if !inPlace {
		copied += len(head)
	}
	paidBy := max(a.paidBy, revision) + uint64(copied/copyEach)
	if paidBy-revision > copyBurst/copyEach {
		return ""
	}
	a.paidBy = paidBy
	if !inPlace {
		a.reserve(copied)
		a.extend(0, head)
	}
	return a.extend(len(head), tail)
}

// extend appends tail to the block, and returns it with the head bytes before it.
func (a *arena) extend(head int, tail string) string {
	start := a.used - head
	a.used += copy(a.block[a.used:], tail)
	return asString(a.block[start:a.used])
}

// addByte appends to the block, which must have room.
func (a *arena) addByte(b byte) {
	a.used++
	a.block[a.used-1] = b
}

func (a *arena) reserve(size int) {
	if size > a.room() {
		a.block, a.used = slices.Grow([]byte(nil), min(max(a.held/16, minBlock), maxBlock)), 0
		a.block = a.block[:cap(a.block)]
		a.held += len(a.block)
	}
}

// isUntidy reports whether to let go of deleted text, by moving the rest. It is time once that is a third of what is held.
func (a *arena) isUntidy(t *tree) bool {
	return a.sweep != nil || a.held > t.bytes+t.bytes/2+t.nodes*sweepSlack+4*minBlock
}

// move begins a sweep or goes on with one. It stops after sweepStep, so that no edit waits for a large text.
func (a *arena) move(t *tree) {
	n := a.sweep
	if n == nil {
		n, a.block, a.used, a.held = t.after(nil), nil, 0, 0
		t.spare, t.spares = nil, 0
	}
	for budget := sweepStep; n != nil && budget > 0; n = n.next() {
		n.hold(a.store(n.text()), 0, 0)
		budget -= n.size() + sweepNode
	}
	a.sweep = n
}
