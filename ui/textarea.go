package ui

import (
	"slices"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

const (
	scrollMargin     = 2 // rows kept between the cursor and the edge
	sidewaysMargin   = 8
	narrowestNumbers = 20 // a narrower screen has no line numbers
)

// approach is how the view goes to the cursor.
type approach int

const (
	stay    approach = iota
	touch            // only if it is out of sight, and then as little as possible
	nearby           // as little as keeps the margin
	distant          // to the middle, if it is out of sight
	centred
	atTop // so that as much as possible of what follows is in sight
)

// textArea decides which rows of the document are on the screen.
type textArea struct {
	doc     *crdt.Doc
	editor  *editor.Editor
	layout  *layout.Layout
	numbers bool

	top    textpos.Mark // on a character, so that edits above do not move the view
	left   int          // columns scrolled sideways
	goal   int          // the column that up and down aim for, or -1
	wanted approach     // for the next place

	// As last placed.
	x, y                  int // on the screen
	width, height, gutter int
	rows                  []layout.Row
	cursorRow             int // -1 if out of sight
	revision              uint64
	marks                 marks
}

func newTextArea(doc *crdt.Doc, e *editor.Editor, c config.Config) textArea {
	shape := layout.Shape{Ruler: glyph.Ruler{TabWidth: c.TabWidth}, Width: 80, Wrap: c.Wrap}
	return textArea{doc: doc, editor: e, layout: layout.New(doc, shape), numbers: c.LineNumbers, goal: -1, cursorRow: -1}
}

// reveal has the next frame show the cursor.
func (a *textArea) reveal(how approach) { a.wanted, a.goal = how, -1 }

// place lays out the visible rows. If follow is not negative, it keeps that position in sight.
func (a *textArea) place(width, height, follow int) {
	a.width, a.height, a.gutter = width, height, 0
	if a.numbers && width >= narrowestNumbers {
		a.gutter = max(3, len(strconv.Itoa(a.doc.Lines()))) + 1
	}
	a.layout.Width = max(1, width-a.gutter-1) // the last column is the cursor's, after a full row
	a.layOut()
	head, _ := a.editor.Cursor()
	changed := a.revision != a.doc.Revision()
	switch {
	case height == 0:
		return
	case follow >= 0:
		a.show(follow, distant)
		a.show(follow, nearby)
	case a.wanted != stay:
		a.show(head, a.wanted)
		if len(a.rows) < height/2 { // most of what was here has been deleted
			a.fill()
		}
	case changed && a.cursorRow >= 0 && a.rowOf(head) < 0:
		// Peers wrote so much above the cursor that one of the two must move: the cursor's row stays.
		a.setTop(a.layout.Step(a.layout.RowAt(head), -min(a.cursorRow, height-1)))
	case changed && a.rows[0].From == a.doc.Len(): // all that was in view is gone
		a.fill()
	}
	if a.layout.Wrap {
		a.left = 0
	}
	a.wanted, a.cursorRow, a.revision = stay, a.rowOf(head), a.doc.Revision()
}

// bottom is the first row of the screen under the text.
func (a *textArea) bottom() int { return a.y + a.height }

func (a *textArea) layOut() {
	a.rows = a.rows[:0]
	for row, more := a.topRow(), true; more && len(a.rows) < a.height; row, more = a.layout.Next(row) {
		a.rows = append(a.rows, row)
	}
}

func (a *textArea) topRow() layout.Row { return a.layout.RowAt(a.top.In(a.doc)) }

func (a *textArea) setTop(row layout.Row) {
	a.top = textpos.Mark{} // at the very top, the view shows what peers write there
	if row.From > 0 {
		a.top = textpos.InFront(a.doc, row.From)
	}
	a.layOut()
}

// fill scrolls back until no rows are wasted after the end of the text.
func (a *textArea) fill() {
	if spare := a.height - len(a.rows); spare > 0 {
		a.setTop(a.layout.Step(a.topRow(), -spare))
	}
}

func (a *textArea) rowOf(pos int) int {
	return slices.IndexFunc(a.rows, func(r layout.Row) bool { return r.Holds(pos) })
}

func (a *textArea) show(pos int, how approach) {
	row, at := a.layout.RowAt(pos), a.rowOf(pos)
	margin := 0
	if how == nearby {
		margin = min(scrollMargin, (a.height-1)/3)
	}
	want := clamp(at, margin, a.height-1-margin)
	switch {
	case how == centred || how == distant && at < 0:
		want = (a.height - 1) / 2
	case how == atTop:
		want = min(1, a.height-1)
	case at < 0 && pos > a.rows[0].From:
		want = a.height - 1 - margin
	}
	if want != at {
		a.setTop(a.layout.Step(row, -want))
		a.fill()
	}
	if !a.layout.Wrap {
		column, width := a.layout.Column(row, pos), a.layout.Width
		margin := min(sidewaysMargin, width/3)
		if how == touch {
			margin = 0
		}
		a.left = max(0, clamp(a.left, column+margin-width, column-margin))
	}
}

// scroll moves the view and leaves the cursor where it is.
func (a *textArea) scroll(rows int) {
	a.setTop(a.layout.Step(a.topRow(), rows))
	a.fill()
}

// moveRows moves the cursor up or down, in the column where such moves began.
func (a *textArea) moveRows(n int, extend bool) {
	head, tail := a.editor.Cursor()
	row := a.layout.RowAt(head)
	if a.goal < 0 {
		a.goal = a.layout.Column(row, head)
	}
	switch target := a.layout.Step(row, n); {
	case target.From != row.From:
		head = a.layout.PosAt(target, a.goal)
	case n < 0:
		head = 0
	default:
		head = a.doc.Len()
	}
	if !extend {
		tail = head
	}
	a.editor.Select(head, tail)
	a.wanted = nearby
}

// posAt is the position under a cell of the screen, which may lie outside the text area.
func (a *textArea) posAt(x, y int) int {
	x, y = x-a.x, y-a.y
	top := a.topRow()
	row := a.layout.Step(top, y)
	if y > 0 && a.layout.Step(top, y-1).From == row.From { // below the end of the text
		return a.doc.Len()
	}
	return a.layout.PosAt(row, x-a.gutter+a.left)
}

// caret is where the terminal's cursor goes, or nil if it is out of sight.
func (a *textArea) caret() *tea.Cursor {
	if a.cursorRow < 0 || a.cursorRow >= len(a.rows) {
		return nil
	}
	head, _ := a.editor.Cursor()
	column := a.layout.Column(a.rows[a.cursorRow], head) - a.left
	if column < 0 || !a.layout.Wrap && column > a.layout.Width {
		return nil
	}
	return tea.NewCursor(a.x+min(a.gutter+column, a.width-1), a.y+a.cursorRow)
}
