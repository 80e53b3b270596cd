// Package layout cuts a document into screen rows, only where it is asked to.
//
// Wrapping a line means reading it from its start. So that a key in a huge
// line costs what it costs anywhere, a line is first cut into blocks at fixed
// offsets, and each block is wrapped alone. A block is a whole number of rows
// long, which hides the seam in text without spaces. Without wrap, each block
// is one row.
package layout

import (
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const (
	blockRunes   = 4096
	seamReach    = 32 // how far a seam moves back to fall between words
	cachedBlocks = 512
)

// Row is a stretch of one line that takes one row of the screen.
type Row struct {
	From, To    int // code points; To leaves out the newline
	Line        int
	First, Last bool // of its line
	Indent      int  // blank columns before Text: a wrapped line hangs under its own start
	Text        string
}

// Holds reports whether a cursor at pos is drawn in this row.
func (r Row) Holds(pos int) bool {
	return r.From <= pos && (pos < r.To || pos == r.To && r.Last)
}

// Shape is what decides where rows end.
type Shape struct {
	glyph.Ruler
	Width int // at least 1
	Wrap  bool
}

// Layout is the rows of one document.
type Layout struct {
	Shape
	doc *crdt.Doc

	blocks      map[blockID][]Row
	cachedShape Shape
	revision    uint64
}

// A blockID carries its line's start, which every caller knows, to spare a search of the document.
type blockID struct{ line, start, index int }

// New returns the layout of doc. Its Shape may be changed at any time.
func New(doc *crdt.Doc, shape Shape) *Layout {
	return &Layout{Shape: shape, doc: doc, blocks: map[blockID][]Row{}}
}

// RowAt returns the row in which a cursor at pos is drawn.
func (l *Layout) RowAt(pos int) Row {
	pos = max(0, min(pos, l.doc.Len()))
	line := l.doc.LineOf(pos)
	// Seams only move back, so pos is in its nominal block or the next. At the
	// very end of a line it may be in the one before.
	start := l.doc.LineStart(line)
	index := max(0, pos-start-1) / l.blockSize()
	for ; ; index++ {
		for _, row := range l.block(blockID{line, start, index}) {
			if row.Holds(pos) {
				return row
			}
		}
	}
}

// Next returns the row below, if there is one.
func (l *Layout) Next(row Row) (Row, bool) {
	switch {
	case !row.Last:
		return l.RowAt(row.To), true
	case row.To == l.doc.Len():
		return row, false
	}
	return l.block(blockID{row.Line + 1, row.To + 1, 0})[0], true
}

// Step returns the row n below, or above for a negative n, stopping at the ends of the text.
func (l *Layout) Step(row Row, n int) Row {
	for more := true; n > 0 && more; n-- {
		row, more = l.Next(row)
	}
	for ; n < 0 && row.From > 0; n++ {
		row = l.RowAt(row.From - 1)
	}
	return row
}

// Column is the screen column of pos, counted from the start of its row.
func (l *Layout) Column(row Row, pos int) int {
	column := 0
	for text, at := row.Text, row.From; text != ""; {
		g := l.First(text, column)
		at += g.Runes
		if at > pos {
			break
		}
		text, column = text[g.Bytes:], column+g.Columns
	}
	return row.Indent + column
}

// PosAt is the position of the glyph drawn at a column of row, or of the row's last place.
func (l *Layout) PosAt(row Row, column int) int {
	pos := row.From
	for text, at := row.Text, 0; text != ""; {
		g := l.First(text, at)
		at += g.Columns
		if row.Indent+at > column || !row.Holds(pos+g.Runes) {
			break
		}
		text, pos = text[g.Bytes:], pos+g.Runes
	}
	return pos
}

func (l *Layout) blockSize() int {
	if !l.Wrap {
		return blockRunes
	}
	return (blockRunes/l.Width + 1) * l.Width
}

func (l *Layout) block(id blockID) []Row {
	if l.revision != l.doc.Revision() || l.cachedShape != l.Shape || len(l.blocks) > cachedBlocks {
		clear(l.blocks)
		l.revision, l.cachedShape = l.doc.Revision(), l.Shape
	}
	rows, ok := l.blocks[id]
	if !ok {
		rows = l.wrap(id)
		l.blocks[id] = rows
	}
	return rows
}

func (l *Layout) wrap(id blockID) []Row {
	start, end := id.start, textpos.LineEnd(l.doc, id.line)
	from, to := l.seam(start, end, id.index), l.seam(start, end, id.index+1)
	var rows []Row
	for text, indent := l.doc.Slice(from, to), 0; ; {
		size := len(text)
		if l.Wrap {
			size = l.Break(text, l.Width-indent)
		}
		next := from + utf8.RuneCountInString(text[:size])
		rows = append(rows, Row{From: from, To: next, Line: id.line, First: from == start, Last: next == end, Indent: indent, Text: text[:size]})
		if from == start && to == end && size < len(text) {
			indent = min(l.Ruler.Width(text[:len(text)-len(strings.TrimLeft(text, " \t"))]), l.Width/2)
		}
		text, from = text[size:], next
		if text == "" {
			return rows
		}
	}
}

// seam is where a line's block of this index starts.
func (l *Layout) seam(start, end, index int) int {
	pos := start + index*l.blockSize()
	if index == 0 || pos >= end {
		return min(pos, end)
	}
	before := l.doc.Slice(pos-seamReach, pos)
	if i := strings.LastIndexByte(before, ' '); i >= 0 {
		pos -= utf8.RuneCountInString(before[i+1:])
	}
	return textpos.Snap(l.doc, pos)
}
