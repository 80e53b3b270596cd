package textarea

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// DrawRow draws one of Rows, and leaves the canvas's row open.
func (a *Area) DrawRow(c *screen.Canvas, t *theme.Theme, y int, layer []Decoration) {
	text, from, column := a.visiblePart(a.Rows[y])
	cells, r := utf8.RuneCountInString(text)+1, &a.row
	*r = Row{
		Row: a.Rows[y], Theme: t, Start: from, End: from + cells, IsTop: y == 0, IsBottom: y == a.Height-1,
		doc: a.doc, pens: slices.Grow(r.pens[:0], cells)[:cells], carets: r.carets[:0],
	}
	clear(r.pens)
	for _, decorate := range layer {
		decorate(r)
	}

	if len(r.Tags) > 0 && a.Layout.Width-max(0, a.Layout.Column(r.Row, r.To)-a.left) >= c.WidthOf(r.Tags) {
		r.Sign = screen.Span{}
	} else {
		r.Tags = nil
	}
	a.drawGutter(c, r)
	c.Fill(r.tint, a.x+a.Gutter+r.Indent+column-a.left) // also for a glyph that the left edge cuts
	column = a.drawText(c, r, text, column)
	switch after := r.pens[cells-1]; {
	case r.End-1 < r.To:
		c.Fill(screen.Pen{}, c.Columns-1)
		c.Text(t.Dim, "›")
	case r.Last && column >= a.left && (after != screen.Pen{} || r.Tags != nil):
		c.ASCII(after, ' ')
	}
	screen.Line{Left: r.Tags, Right: r.Edge, Fill: r.tint}.Put(c)
}

// drawText returns the column of the line that it ended in.
func (a *Area) drawText(c *screen.Canvas, r *Row, text string, column int) int {
	for pens := r.pens; text != ""; {
		if glyph.IsASCII(text) {
			c.ASCII(pens[0], text[0])
			text, pens, column = text[1:], pens[1:], column+1
			continue
		}
		g, p := a.Layout.First(text, column), pens[0]
		if g.StandIn {
			p = p.Over(r.Theme.Warning)
		}
		if text[0] == '\t' && slices.Contains(r.carets, r.End-len(pens)) {
			c.ASCII(p, ' ')
			c.Text(r.tint, g.Shown[1:])
		} else {
			c.Glyph(p, g)
		}
		text, pens, column = text[g.Bytes:], pens[g.Runes:], column+g.Columns
	}
	return column
}

// visiblePart is the glyphs of a row that lie wholly between the screen's
// edges, with the position and column of the first.
func (a *Area) visiblePart(row layout.Row) (text string, from, column int) {
	text, from = row.Text, row.From
	if a.Layout.Wrap {
		return text, from, 0
	}
	for text != "" && column < a.left {
		g := a.Layout.First(text, column)
		text, from, column = text[g.Bytes:], from+g.Runes, column+g.Columns
	}
	size := 0
	for end := column; size < len(text); {
		g := a.Layout.First(text[size:], end)
		end += g.Columns
		if end > a.left+a.Layout.Width {
			break
		}
		size += g.Bytes
	}
	return text[:size], from, column
}

func (a *Area) drawGutter(c *screen.Canvas, r *Row) {
	switch sign := r.Sign.Text; {
	case a.Gutter == 0:
		return
	case sign != "":
		c.Text(r.Sign.Pen, sign[:c.Fit(sign, a.Gutter-1)])
	case r.First:
		number, p := strconv.Itoa(r.Line+1), r.Theme.Dim
		if a.CursorRow >= 0 && r.Line == a.Rows[a.CursorRow].Line {
			p = screen.Pen{}
		}
		c.Fill(p, a.x+a.Gutter-1-len(number))
		c.Text(p, number)
	}
	if r.Mark.Text != "" {
		c.Fill(screen.Pen{}, a.x+a.Gutter-1)
		c.Text(r.Mark.Pen, r.Mark.Text)
	}
	c.Fill(screen.Pen{}, a.x+a.Gutter)
}
