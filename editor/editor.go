// Package editor is one person's cursor, selection, edits, undo and search in
// a crdt.Doc that others may be changing too. It knows nothing of terminals.
//
// Positions count code points. The document may be merged into between any two
// calls; like the document, an Editor is not safe for concurrent use.
package editor

import (
	"errors"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// ErrReadOnly is the refusal of every edit by a read-only Editor.
var ErrReadOnly = errors.New("the text is read-only")

// Options are an Editor's settings.
type Options struct {
	ReadOnly bool
	Indent   string // one level, for a text that shows no style of its own; a tab if empty
}

// Editor edits one document.
type Editor struct {
	doc     *crdt.Doc
	options Options
	history history

	head, tail         int // as of revision
	headMark, tailMark textpos.Mark
	revision           uint64
}

// New returns an editor with its cursor at the start of doc.
func New(doc *crdt.Doc, options Options) *Editor {
	return &Editor{doc: doc, options: options, history: history{doc: doc}, revision: doc.Revision()}
}

// SetOptions changes the settings. The cursors and the undo history stay.
func (e *Editor) SetOptions(options Options) { e.options = options }

// Cursor returns the caret and the other end of the selection, equal if nothing is selected.
func (e *Editor) Cursor() (head, tail int) {
	if e.revision != e.doc.Revision() {
		e.head, e.tail, e.revision = e.headMark.In(e.doc), e.tailMark.In(e.doc), e.doc.Revision()
	}
	return e.head, e.tail
}

// Selection returns the selected range, which is empty at the caret if nothing is selected.
func (e *Editor) Selection() (from, to int) {
	head, tail := e.Cursor()
	return min(head, tail), max(head, tail)
}

// Select puts the caret at head and the other end of the selection at tail.
// Positions outside the text go to its ends.
func (e *Editor) Select(head, tail int) {
	e.history.open = unjoined
	e.setCursor(head, tail)
}

func (e *Editor) setCursor(head, tail int) {
	e.head, e.tail = max(0, min(head, e.doc.Len())), max(0, min(tail, e.doc.Len()))
	e.headMark, e.tailMark, e.revision = e.mark(e.head, e.tail), e.mark(e.tail, e.head), e.doc.Revision()
}

// mark holds one end of the selection so that what a peer types at its edge stays outside it.
func (e *Editor) mark(end, other int) textpos.Mark {
	if end < other {
		return textpos.InFront(e.doc, end)
	}
	return textpos.Behind(e.doc, end)
}

// Lines returns the whole lines that the selection touches, with the last one's newline if it has one.
func (e *Editor) Lines() (from, to int) {
	first, last := e.selectedLines()
	return e.doc.LineStart(first), min(textpos.LineEnd(e.doc, last)+1, e.doc.Len())
}

// selectedLines leaves out a line at whose very start the selection ends.
func (e *Editor) selectedLines() (first, last int) {
	from, to := e.Selection()
	return e.doc.LineOf(from), e.doc.LineOf(max(from, to-1))
}
