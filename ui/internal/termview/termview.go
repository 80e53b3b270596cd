// Package termview shows a part of a terminal's picture: it scrolls, crops and selects. It knows no program and no room.
package termview

import (
	"cmp"
	"image"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Point is a place in the output: the number of a row, and a byte of its text.
type Point struct {
	Row  int64
	Byte int
}

// Compare orders points as they are read.
func (a Point) Compare(b Point) int {
	return cmp.Or(cmp.Compare(a.Row, b.Row), cmp.Compare(a.Byte, b.Byte))
}

// Range is the text between two points, in either order.
type Range struct{ Head, Tail Point }

func (r Range) ordered() (from, to Point) {
	if r.Head.Compare(r.Tail) < 0 {
		return r.Head, r.Tail
	}
	return r.Tail, r.Head
}

// IsEmpty reports whether it is only a caret.
func (r Range) IsEmpty() bool { return r.Head == r.Tail }

// Has reports whether a point lies inside.
func (r Range) Has(at Point) bool {
	from, to := r.ordered()
	return from.Compare(at) <= 0 && at.Compare(to) < 0
}

// View is one person's place in one terminal. The zero View keeps up with the output.
type View struct {
	Held      bool  // it stays at Top while output goes on
	Top       int64 // the first row that shows
	Selection Range
	Marked    Range // the file:line that was last opened

	// As last placed.
	picture *cells.Picture
	box     image.Rectangle
	left    int // columns scrolled sideways
}

// Place shows a picture in a part of the screen.
func (v *View) Place(picture *cells.Picture, box image.Rectangle) {
	v.picture, v.box = picture, box
	if latest := v.latestTop(); v.Held {
		v.Top = max(picture.From(), min(v.Top, max(latest, picture.End()-v.height())))
	} else {
		v.Top = latest
	}
	v.left = max(0, min(v.left, picture.Columns-box.Dx()))
}

func (v *View) height() int64 { return int64(max(1, v.box.Dy())) }

// latestTop is the owner's own top, if the view is as high. A lower view keeps the cursor and the last rows in sight.
func (v *View) latestTop() int64 {
	p := v.picture
	cursor := p.Top + int64(p.Cursor.Y)
	if p.Alternate {
		return max(p.Top, cursor+1-v.height())
	}
	return max(p.From(), min(cursor, max(p.Used()-v.height(), min(p.Top, p.End()-v.height()))))
}

// Scroll moves the view, which keeps up again once it is back at the latest rows.
func (v *View) Scroll(rows int) {
	v.Top, v.Held = v.Top+int64(rows), true
	v.Place(v.picture, v.box)
	v.Held = v.Top < v.latestTop() || v.picture.Alternate && v.Top != v.latestTop()
}

// ScrollSideways is for a terminal that is wider than the view.
func (v *View) ScrollSideways(columns int) { v.left += columns }

// Reveal scrolls as little as shows a row.
func (v *View) Reveal(row int64) {
	v.Scroll(int(min(0, row-v.Top) + max(0, row+1-v.Top-v.height())))
}

// Resume goes back to the program's cursor, and drops the selection.
func (v *View) Resume() { v.Held, v.Selection = false, Range{} }

// ProgramsCaret is where on the screen the program's cursor is. It scrolls sideways to that.
func (v *View) ProgramsCaret() (at image.Point, shown bool) {
	c := v.picture.Cursor
	v.left = max(0, min(v.left, c.X), c.X+1-v.box.Dx())
	at = v.box.Min.Add(image.Pt(c.X-v.left, int(v.picture.Top-v.Top)+c.Y))
	return at, c.Shown && at.In(v.box)
}

// OwnCaret is the start of the row of the selection's head.
func (v *View) OwnCaret() (at image.Point, shown bool) {
	at = v.box.Min.Add(image.Pt(0, int(v.Selection.Head.Row-v.Top)))
	return at, at.In(v.box)
}

// MoveCaret moves the selection's head by rows, from the last row in view if it is out of sight.
func (v *View) MoveCaret(rows int, extend bool) {
	s, used := &v.Selection, v.picture.Used()
	if _, shown := v.OwnCaret(); !shown && s.IsEmpty() {
		s.Head = Point{Row: min(v.Top+v.height(), used) - 1}
		s.Tail = s.Head
	}
	switch row := s.Head.Row + int64(rows); {
	case row >= used:
		s.Head = Point{used - 1, len(v.picture.Row(used - 1).String())}
	default:
		s.Head = Point{Row: max(row, v.picture.From())}
	}
	if !extend {
		s.Tail = s.Head
	}
	v.Reveal(s.Head.Row)
}

// SelectAll selects all the output that is kept.
func (v *View) SelectAll() {
	v.Selection = Range{Point{Row: v.picture.Used()}, Point{Row: v.picture.From()}}
}

// At is the point under a cell of the screen.
func (v *View) At(c *screen.Canvas, x, y int) Point {
	row := max(v.picture.From(), v.Top+int64(y-v.box.Min.Y))
	return Point{row, c.Fit(v.picture.Row(row).String(), max(0, x-v.box.Min.X+v.left))}
}

// Selected is the selection's text, or else its row's. A row that runs on gets no newline.
func (v *View) Selected() string {
	from, to := v.Selection.ordered()
	if from == to {
		return v.picture.Row(from.Row).String()
	}
	var text strings.Builder
	for n := max(from.Row, v.picture.From()); n <= min(to.Row, v.picture.End()); n++ {
		row := v.picture.Row(n)
		whole := row.String()
		start, end := within(whole, n, from), within(whole, n, to)
		text.WriteString(whole[start:end])
		if n < to.Row && !row.Full {
			text.WriteByte('\n')
		}
	}
	return strings.ToValidUTF8(text.String(), "") // a row may have changed under the selection
}

// within is the byte of row n that is nearest to a point.
func within(text string, n int64, at Point) int {
	switch {
	case at.Row < n:
		return 0
	case at.Row > n:
		return len(text)
	}
	return min(at.Byte, len(text))
}

// Lines draws the rows that show.
func (v *View) Lines(d *panels.Display) []screen.Line {
	lines := make([]screen.Line, max(0, v.box.Dy()))
	for y := range lines {
		lines[y].Left = skipColumns(&d.Canvas, v.spans(d, v.Top+int64(y)), v.left)
	}
	return lines
}

func (v *View) spans(d *panels.Display, n int64) (spans []screen.Span) {
	start := 0
	for _, s := range v.picture.Row(n).Spans {
		pen := screen.Pen{Fg: d.Nearest(screen.Colour(s.Fg)), Bg: d.Nearest(screen.Colour(s.Bg)), Attr: screen.Attr(s.Attr)}
		if v.Selection.IsEmpty() && v.Marked.IsEmpty() {
			spans = append(spans, pen.Of(s.Text))
			continue
		}
		spans = append(spans, panels.InPens(s.Text, func(offset int) screen.Pen {
			switch at := (Point{n, start + offset}); {
			case v.Selection.Has(at):
				return d.Theme.Selection.Over(pen)
			case v.Marked.Has(at):
				return d.Theme.Match.Over(pen)
			}
			return pen
		})...)
		start += len(s.Text)
	}
	return spans
}

func skipColumns(c *screen.Canvas, spans []screen.Span, columns int) []screen.Span {
	for columns > 0 && len(spans) > 0 {
		g := c.First(spans[0].Text, 0)
		columns -= g.Columns
		spans[0].Text = strings.Repeat(" ", max(0, -columns)) + spans[0].Text[g.Bytes:]
		if spans[0].Text == "" {
			spans = spans[1:]
		}
	}
	return spans
}

// Refresh takes a picture between two frames.
func (v *View) Refresh(picture *cells.Picture) { v.Place(picture, v.box) }
