// Package editor is one person's cursors, selections, edits, undo and search in
// a crdt.Doc that others may be changing too. It knows nothing of terminals.
//
// Positions count code points. The document may be merged into between any two
// calls; like the document, an Editor is not safe for concurrent use.
// Motions and edits apply to every cursor.
package editor

import (
	"errors"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// ErrReadOnly is the refusal of every edit by a read-only Editor.
var ErrReadOnly = errors.New("the text is read-only")

// Options are an Editor's settings.
type Options struct {
	ReadOnly bool
	Indent   string // one level, for a text that shows no style of its own; the language's, or a tab, if empty
	// FixedIndent makes Indent hold whatever style the text shows.
	FixedIndent bool
	// Name is a file's name, from which the language is told. With one, Newline
	// indents after an opening bracket, and typing the closing one, or the colon
	// of a clause such as "else:", outdents.
	Name string
}

// Editor edits one document.
type Editor struct {
	doc     *crdt.Doc
	options *Options // shared with twins, like history
	history *history

	cursors  []Cursor // in the order of the text, as of revision
	marks    []cursorMarks
	lines    cursorLines
	main     int
	revision uint64
}

// New returns an editor with its cursor at the start of doc.
func New(doc *crdt.Doc, options Options) *Editor {
	e := &Editor{doc: doc, options: &options, history: &history{doc: doc}}
	e.setCursors([]Cursor{{}}, 0)
	return e
}

// Twin returns an editor with cursors of its own, at first where e's are, that shares e's options and undo history.
func (e *Editor) Twin() *Editor {
	twin := &Editor{doc: e.doc, options: e.options, history: e.history}
	cursors := e.Cursors()
	twin.setCursors(cursors, e.main)
	return twin
}

// SetOptions changes the settings. The cursors and the undo history stay.
func (e *Editor) SetOptions(options Options) { *e.options = options }

// Lines returns the whole lines that the main selection touches, with the last one's newline if it has one.
func (e *Editor) Lines() (from, to int) {
	from, to = e.Selection()
	lines := textpos.WholeLines(e.doc, []crdt.Range{{From: from, To: to}})[0]
	return lines.From, min(lines.To+1, e.doc.Len())
}

func (e *Editor) language() language.Language {
	firstLine, _, _ := strings.Cut(e.doc.Slice(0, stride), "\n")
	return language.Of(e.options.Name, firstLine)
}

func (e *Editor) lineStart(pos int) int { return e.doc.LineStart(e.doc.LineOf(pos)) }

func (e *Editor) lineEnd(pos int) int { return textpos.LineEnd(e.doc, e.doc.LineOf(pos)) }
