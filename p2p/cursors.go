package p2p

import (
	"bytes"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// peerCursors is where one person is. The first pointer changes only when a cursor
// moves, so samePeer tells whether to draw again.
type peerCursors struct {
	first *session.Cursor
	more  []session.Cursor
	last  wire.Update // the stamp and encoded cursors that they came from
}

func (c *peerCursors) hear(u wire.Update) (moved bool) {
	if u.Stamp <= c.last.Stamp {
		return false
	}
	moved = u.Place != c.last.Place || !bytes.Equal(u.Head, c.last.Head) || !bytes.Equal(u.Tail, c.last.Tail) || !bytes.Equal(u.More, c.last.More)
	c.last = wire.Update{Stamp: u.Stamp, Head: u.Head, Tail: u.Tail, More: u.More, Place: u.Place}
	if !moved {
		return false
	}
	first, err := decodeCursor(u.Head, u.Tail)
	if err != nil {
		return false
	}
	var more []session.Cursor
	for head, tail := range wire.Cursors(u.More) {
		if cursor, err := decodeCursor(head, tail); err == nil {
			more = append(more, cursor)
		}
	}
	c.first, c.more = &first, more
	return true
}

// encodeCursor leaves tail empty when nothing is selected, and both nil if they do not fit.
func encodeCursor(c session.Cursor) (head, tail []byte) {
	head, headErr := c.Head.MarshalBinary()
	tail, tailErr := c.Tail.MarshalBinary()
	if headErr != nil || tailErr != nil || max(len(head), len(tail)) > wire.MaxAnchor {
		return nil, nil
	}
	if bytes.Equal(head, tail) {
		tail = nil
	}
	return head, tail
}

func decodeCursor(head, tail []byte) (c session.Cursor, err error) {
	err = c.Head.UnmarshalBinary(head)
	c.Tail = c.Head
	if err == nil && len(tail) > 0 {
		err = c.Tail.UnmarshalBinary(tail)
	}
	return c, err
}

// encodeMore takes cursors for as long as they fit.
func encodeMore(cursors []session.Cursor) (more []byte) {
	for _, c := range cursors {
		head, tail := encodeCursor(c)
		longer, fits := wire.AppendCursor(more, head, tail)
		if head == nil || !fits {
			break
		}
		more = longer
	}
	return more
}
