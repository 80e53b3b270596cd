package wire

import (
	"encoding/binary"
	"iter"

	"golang.org/x/crypto/cryptobyte"
)

// MaxCursors is how many of one person's cursors travel, the first included.
const MaxCursors = 128

const maxMoreBytes = 8 << 10

// AppendCursor adds a cursor's anchors to an Update's More, if they fit.
func AppendCursor(more, head, tail []byte) (longer []byte, fits bool) {
	if len(more)+2+len(head)+2+len(tail) > maxMoreBytes {
		return more, false
	}
	for _, anchor := range [][]byte{head, tail} {
		more = append(binary.BigEndian.AppendUint16(more, uint16(len(anchor))), anchor...)
	}
	return more, true
}

// Cursors yields the head and tail of each cursor in an Update's More. It stops at damage, and at MaxCursors.
func Cursors(more []byte) iter.Seq2[[]byte, []byte] {
	return func(yield func(head, tail []byte) bool) {
		s := cryptobyte.String(more)
		for range MaxCursors - 1 {
			var head, tail cryptobyte.String
			if !s.ReadUint16LengthPrefixed(&head) || !s.ReadUint16LengthPrefixed(&tail) || !yield(head, tail) {
				return
			}
		}
	}
}
