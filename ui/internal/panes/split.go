// Package panes shares the screen's width among panes of any kind, and draws their tabs.
package panes

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Narrowest is the least width for two panes. A narrower screen shows only the focused one.
const Narrowest = 31

// A Split is one pane, or two side by side, of which one has the keys.
type Split[P comparable] struct {
	All   []P // from left to right
	Focus int
	Left  int // the columns that something else takes, left of them
}

// Focused is the pane that has the keys.
func (s *Split[P]) Focused() P { return s.All[s.Focus] }

// Index is where a pane is in All, or -1.
func (s *Split[P]) Index(pane P) int { return slices.Index(s.All, pane) }

// SideBySide reports whether two panes show on a screen of this width.
func (s *Split[P]) SideBySide(width int) bool { return len(s.All) == 2 && width-s.Left >= Narrowest }

func (s *Split[P]) divider(width int) int { return (s.Left + width) / 2 }

// Columns is where a pane starts and ends. The divider lies between the two.
func (s *Split[P]) Columns(pane P, width int) (from, to int) {
	switch {
	case !s.SideBySide(width):
		return min(s.Left, width), width
	case pane == s.All[0]:
		return s.Left, s.divider(width)
	}
	return s.divider(width) + 1, width
}

// At is the pane under a column of the screen.
func (s *Split[P]) At(x, width int) P {
	if !s.SideBySide(width) {
		return s.Focused()
	}
	if x > s.divider(width) {
		return s.All[1]
	}
	return s.All[0]
}

// Draw makes the picture of a pane between two columns, with the divider if another follows. row draws one row, and leaves it open.
func Draw(d *panels.Display, from, to, height int, row func(y int)) string {
	c, width := &d.Canvas, d.Canvas.Columns
	c.Reset()
	for y := range height {
		c.Columns = to
		c.StartAt(from)
		row(y)
		if to < width {
			c.Columns = to + 1
			c.Fill(screen.Pen{}, to)
			c.Text(d.Theme.Border, "│")
		}
		c.EndRow()
	}
	c.Columns = width
	return c.String()
}

// Join joins the rows of two pictures of one height.
func Join(left, right string) string {
	var joined strings.Builder
	joined.Grow(len(left) + len(right))
	for row := range strings.SplitSeq(left, "\n") {
		rest, below, more := strings.Cut(right, "\n")
		joined.WriteString(row)
		joined.WriteString(rest)
		if more {
			joined.WriteByte('\n')
		}
		right = below
	}
	return joined.String()
}
