// Package textarea shows a document in a pane. It decides which rows are in view, moves the cursors by rows and by the
// mouse, and draws the rows straight from the document. All that lies over the text is a Decoration.
package textarea

import (
	"image"
	"slices"
	"strconv"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

const (
	scrollMargin     = 2 // rows kept between the cursor and the edge
	sidewaysMargin   = 8
	narrowestNumbers = 20 // a narrower screen has no line numbers
)

// Approach is how the view goes to the cursor.
type Approach int

// The approaches.
const (
	Stay    Approach = iota
	Touch            // only if it is out of sight, and then as little as possible
	Nearby           // as little as keeps the margin
	Distant          // to the middle, if it is out of sight
	Centred
	AtTop // so that as much as possible of what follows is in sight
)

// Area decides which rows of the document are on the screen.
type Area struct {
	doc     *crdt.Doc
	editor  *editor.Editor
	Layout  *layout.Layout
	Numbers bool

	top     textpos.Mark // on a character, so that edits above do not move the view
	left    int          // columns scrolled sideways
	goal    int          // the column that up and down aim for, or -1
	wanted  Approach     // for the next Place
	goals   map[int]int  // the goal of each of several carets, by its position
	pointer pointer

	// As last placed.
	x, y                  int // on the screen
	Width, Height, Gutter int
	Rows                  []layout.Row
	CursorRow             int // -1 if out of sight
	revision              uint64

	row Row // the one being drawn, kept for its buffers
}

// New returns the area of an editor's document.
func New(doc *crdt.Doc, e *editor.Editor, wrap, numbers bool) *Area {
	return &Area{doc: doc, editor: e, Layout: layout.New(doc, layout.Shape{Width: 80, Wrap: wrap}), Numbers: numbers, goal: -1, CursorRow: -1}
}

// IsRevealing reports whether the next frame goes to the cursor.
func (a *Area) IsRevealing() bool { return a.wanted != Stay }

// Mirror takes the place and the main cursor of another area of the same document.
func (a *Area) Mirror(other *Area) {
	a.editor.Select(other.editor.Cursor())
	a.top = other.top
	a.Reveal(Touch)
}

// ScrollSideways moves the view, unless lines wrap.
func (a *Area) ScrollSideways(columns int) { a.left = max(0, a.left+columns) }

func clamp(n, low, high int) int { return max(low, min(n, high)) }

// Reveal has the next frame show the cursor.
func (a *Area) Reveal(how Approach) { a.wanted, a.goal = how, -1 }

// Place lays out the rows that show in a part of the screen. If follow is not negative, it keeps that position in sight.
func (a *Area) Place(r image.Rectangle, follow int) {
	width, height := r.Dx(), r.Dy()
	shrunk := height < a.Height
	a.x, a.y = r.Min.X, r.Min.Y
	a.Width, a.Height, a.Gutter = width, height, 0
	if a.Numbers && width >= narrowestNumbers {
		a.Gutter = max(3, len(strconv.Itoa(a.doc.Lines()))) + 1
	}
	a.Layout.Width = max(1, width-a.Gutter-1) // the last column is the cursor's, after a full row
	a.layOut()
	head, _ := a.editor.Cursor()
	changed := a.revision != a.doc.Revision()
	switch {
	case height == 0:
		return
	case follow >= 0:
		a.show(follow, Distant)
		a.show(follow, Nearby)
	case a.wanted != Stay:
		a.show(head, a.wanted)
		if len(a.Rows) < height/2 { // most of what was here has been deleted
			a.fill()
		}
	case (changed || shrunk) && a.CursorRow >= 0 && a.RowOf(head) < 0:
		// Peers wrote so much above the cursor, or a banner took its row, that the text must move: the cursor stays.
		a.setTop(a.Layout.Step(a.Layout.RowAt(head), -min(a.CursorRow, height-1)))
	case changed && a.Rows[0].From == a.doc.Len(): // all that was in view is gone
		a.fill()
	}
	if a.Layout.Wrap {
		a.left = 0
	}
	a.wanted, a.CursorRow, a.revision = Stay, a.RowOf(head), a.doc.Revision()
}

func (a *Area) layOut() {
	a.Rows = a.Rows[:0]
	for row, more := a.topRow(), true; more && len(a.Rows) < a.Height; row, more = a.Layout.Next(row) {
		a.Rows = append(a.Rows, row)
	}
}

func (a *Area) topRow() layout.Row { return a.Layout.RowAt(a.top.In(a.doc)) }

func (a *Area) setTop(row layout.Row) {
	a.top = textpos.Mark{} // at the very top, the view shows what peers write there
	if row.From > 0 {
		a.top = textpos.InFront(a.doc, row.From)
	}
	a.layOut()
}

// fill scrolls back until no rows are wasted after the end of the text.
func (a *Area) fill() {
	if spare := a.Height - len(a.Rows); spare > 0 {
		a.setTop(a.Layout.Step(a.topRow(), -spare))
	}
}

// RowOf is the row in view that holds a position, or -1.
func (a *Area) RowOf(pos int) int {
	return slices.IndexFunc(a.Rows, func(r layout.Row) bool { return r.Holds(pos) })
}

func (a *Area) show(pos int, how Approach) {
	row, at := a.Layout.RowAt(pos), a.RowOf(pos)
	margin := 0
	if how == Nearby {
		margin = min(scrollMargin, (a.Height-1)/3)
	}
	want := clamp(at, margin, a.Height-1-margin)
	switch {
	case how == Centred || how == Distant && at < 0:
		want = (a.Height - 1) / 2
	case how == AtTop:
		want = min(1, a.Height-1)
	case at < 0 && pos > a.Rows[0].From:
		want = a.Height - 1 - margin
	}
	if want != at {
		a.setTop(a.Layout.Step(row, -want))
		a.fill()
	}
	if !a.Layout.Wrap {
		column, width := a.Layout.Column(row, pos), a.Layout.Width
		margin := min(sidewaysMargin, width/3)
		if how == Touch {
			margin = 0
		}
		a.left = max(0, clamp(a.left, column+margin-width, column-margin))
	}
}

// Scroll moves the view and leaves the cursor where it is.
func (a *Area) Scroll(rows int) {
	a.setTop(a.Layout.Step(a.topRow(), rows))
	a.fill()
}

// moveMain moves the main cursor up or down, in the column where such moves began.
func (a *Area) moveMain(n int, extend bool) {
	head, tail := a.editor.Cursor()
	row := a.Layout.RowAt(head)
	if a.goal < 0 {
		a.goal = a.Layout.Column(row, head)
	}
	switch target := a.Layout.Step(row, n); {
	case target.From != row.From:
		head = a.Layout.PosAt(target, a.goal)
	case n < 0:
		head = 0
	default:
		head = a.doc.Len()
	}
	if !extend {
		tail = head
	}
	a.editor.Select(head, tail)
	a.wanted = Nearby
}

// posAt is the position under a cell of the screen, which may lie outside the text area.
func (a *Area) posAt(x, y int) int {
	x, y = x-a.x, y-a.y
	top := a.topRow()
	row := a.Layout.Step(top, y)
	if y > 0 && a.Layout.Step(top, y-1).From == row.From { // below the end of the text
		return a.doc.Len()
	}
	return a.Layout.PosAt(row, x-a.Gutter+a.left)
}

// Caret is where the terminal's cursor goes, or nil if it is out of sight.
func (a *Area) Caret() *tea.Cursor {
	if a.CursorRow < 0 || a.CursorRow >= len(a.Rows) {
		return nil
	}
	head, _ := a.editor.Cursor()
	column := a.Layout.Column(a.Rows[a.CursorRow], head) - a.left
	if column < 0 || !a.Layout.Wrap && column > a.Layout.Width {
		return nil
	}
	return tea.NewCursor(a.x+min(a.Gutter+column, a.Width-1), a.y+a.CursorRow)
}
