package textarea

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// A Decoration colours a row of the text or adds to it. Those of one frame form a single layer, each over the ones before it.
type Decoration func(*Row)

// A Row is one row of the text as decorations see it. What they paint outside it is dropped.
type Row struct {
	layout.Row
	Theme *theme.Theme
	// Start and End are the positions in view. The last is the cell after the text, where a cursor or a selected newline shows.
	Start, End      int
	IsTop, IsBottom bool // of the area

	Tags []screen.Span // after the text
	Sign screen.Span   // in place of the line's number, if the tags find no room
	Mark screen.Span   // one cell, between the line's number and its text
	Edge []screen.Span // at the right edge, if there is room

	doc    *crdt.Doc
	pens   []screen.Pen // from Start to End
	tint   screen.Pen   // under the whole row
	carets []int
}

// Paint lays a pen over a range.
func (r *Row) Paint(from, to int, p screen.Pen) {
	for pos := max(from, r.Start); pos < min(to, r.End); pos++ {
		r.pens[pos-r.Start] = p.Over(r.pens[pos-r.Start])
	}
}

// PaintText leaves out the cell after the text.
func (r *Row) PaintText(from, to int, p screen.Pen) { r.Paint(from, min(to, r.End-1), p) }

// Tint lays a pen over the text, and its background over the rest of the row.
func (r *Row) Tint(p screen.Pen) {
	r.tint = screen.Pen{Bg: p.Bg}
	r.PaintText(r.Start, r.End, p)
	r.Paint(r.End-1, r.End, r.tint)
}

// Caret paints one cell, even of a tab.
func (r *Row) Caret(pos int, p screen.Pen) {
	if r.Start <= pos && pos < r.End {
		r.Paint(pos, pos+1, p)
		r.carets = append(r.carets, pos)
	}
}

// Selections paints what cursors select. They are in the order of the text.
func (r *Row) Selections(all []editor.Cursor, p screen.Pen) {
	for _, c := range touching(all, r.Start, r.End) {
		r.Paint(StartOf(c), EndOf(c), p)
	}
}

// Carets paints the carets of such cursors, but for one at a position, which may be -1.
func (r *Row) Carets(all []editor.Cursor, except int, p screen.Pen) {
	for _, c := range touching(all, r.Start, r.End) {
		if c.Head != except {
			r.Caret(c.Head, p)
		}
	}
}
