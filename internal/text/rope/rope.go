// Package rope handles a text in the pieces that a document holds it in.
//
// A large text is saved three times a second. A fresh copy each time would double
// the memory, and the collector would stop every key until that copy was done.
package rope

import (
	"io"
	"iter"
	"slices"
	"strings"
	"unsafe"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// blockSize is large enough to repay a system call, and small enough to stay in a core's cache.
const blockSize = 128 << 10

// Text is its pieces, one after the other. They may be any bytes.
type Text []string

// Of returns the document's present text. Later edits leave it as it is.
func Of(doc *crdt.Doc) Text {
	const usualPiece = 1000
	pieces := gatherer{make(Text, 0, doc.Size()/usualPiece+16)}
	_, _ = doc.WriteTo(&pieces) // it never fails
	return pieces.text
}

type gatherer struct{ text Text }

func (g *gatherer) Write(piece []byte) (int, error) { return g.WriteString(string(piece)) }

func (g *gatherer) WriteString(piece string) (int, error) {
	g.text = append(g.text, piece)
	return len(piece), nil
}

// Share returns raw without copying it. Nobody may change raw while the result is in use.
func Share(raw []byte) Text { return Text{unsafe.String(unsafe.SliceData(raw), len(raw))} }

// Size is the length in bytes.
func (t Text) Size() (size int) {
	for _, piece := range t {
		size += len(piece)
	}
	return size
}

// String joins the pieces. Of a single one it makes no copy.
func (t Text) String() string { return strings.Join(t, "") }

// Bytes returns a copy.
func (t Text) Bytes() []byte {
	raw := make([]byte, 0, t.Size())
	for block := range t.Blocks() {
		raw = append(raw, block...)
	}
	return raw
}

// HasByte reports whether b is in the text.
func (t Text) HasByte(b byte) bool {
	return slices.ContainsFunc(t, func(piece string) bool { return strings.IndexByte(piece, b) >= 0 })
}

// Equal reports whether two texts have the same bytes, wherever they are cut.
func (t Text) Equal(other Text) bool {
	if t.Size() != other.Size() {
		return false
	}
	var theirs string
	for _, mine := range t {
		for mine != "" {
			if theirs == "" {
				theirs, other = other[0], other[1:]
			}
			n := min(len(mine), len(theirs))
			if mine[:n] != theirs[:n] {
				return false
			}
			mine, theirs = mine[n:], theirs[n:]
		}
	}
	return true
}

// Blocks yields the text through one buffer, which each block overwrites. None is empty.
func (t Text) Blocks() iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		block, used := make([]byte, min(t.Size(), blockSize)), 0
		for _, piece := range t {
			for piece != "" {
				n := copy(block[used:], piece)
				if piece, used = piece[n:], used+n; used < len(block) {
					continue
				}
				if used = 0; !yield(block) {
					return
				}
			}
		}
		if used > 0 {
			yield(block[:used])
		}
	}
}

// WriteTo implements io.WriterTo.
func (t Text) WriteTo(w io.Writer) (written int64, err error) {
	for block := range t.Blocks() {
		n, err := w.Write(block)
		if written += int64(n); err != nil {
			return written, err
		}
	}
	return written, nil
}
