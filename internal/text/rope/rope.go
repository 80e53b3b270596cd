// Package rope handles a text in the pieces that a document holds it in.
//
// A large text is saved again and again. A fresh copy each time would double
// the memory, and the collector would stop every key until that copy was done.
package rope

import (
	"errors"
	"io"
	"strings"
	"sync"
	"unsafe"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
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
	for piece := range t.paced {
		raw = append(raw, piece...)
	}
	return raw
}

// HasByte reports whether b is in the text.
func (t Text) HasByte(b byte) bool {
	for piece := range t.paced {
		if strings.IndexByte(piece, b) >= 0 {
			return true
		}
	}
	return false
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

// paced yields the text in pieces no larger than a block, and gives way to typing between them.
func (t Text) paced(yield func(string) bool) {
	var work pace.Work
	done := 0
	for _, piece := range t {
		for piece != "" {
			n := min(len(piece), blockSize)
			if !yield(piece[:n]) {
				return
			}
			piece, done = piece[n:], done+n
			if done >= blockSize {
				done = 0
				work.GiveWay()
			}
		}
	}
}

var blocks = sync.Pool{New: func() any { return new([blockSize]byte) }}

// Matches reports whether r holds exactly the text.
func (t Text) Matches(r io.Reader) bool {
	block := blocks.Get().(*[blockSize]byte)
	defer blocks.Put(block)
	var unread []byte
	for piece := range t.paced {
		for piece != "" {
			if len(unread) == 0 {
				n, err := io.ReadAtLeast(r, block[:], 1)
				unread = block[:n]
				if err != nil {
					return false
				}
			}
			n := min(len(piece), len(unread))
			if piece[:n] != string(unread[:n]) {
				return false
			}
			piece, unread = piece[n:], unread[n:]
		}
	}
	_, err := io.ReadAtLeast(r, block[:], 1)
	return len(unread) == 0 && errors.Is(err, io.EOF)
}

// WriteTo implements io.WriterTo. It writes whole blocks.
func (t Text) WriteTo(w io.Writer) (written int64, err error) {
	block := blocks.Get().(*[blockSize]byte)
	defer blocks.Put(block)
	used := 0
	flush := func() error {
		n, err := w.Write(block[:used])
		written, used = written+int64(n), 0
		return err
	}
	for piece := range t.paced {
		for piece != "" {
			n := copy(block[used:], piece)
			piece, used = piece[n:], used+n
			if used < blockSize {
				continue
			}
			if err := flush(); err != nil {
				return written, err
			}
		}
	}
	if used > 0 {
		err = flush()
	}
	return written, err
}
