// Package changeview draws how a text has changed: forwards, word by word, in each writer's colour, and wrapped.
package changeview

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/changes"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

// A View is a window on one report. The zero View shows nothing.
type View struct {
	panels.Window
	Report changes.Report
	// Empty stands in place of a report without changes.
	Empty string
	// Sides, if set, name the two texts in the margin. Then neither is the later one, so there are no numbers or headings.
	Sides [2]string

	rows   []screen.Line
	starts []int // the row of each hunk
	width  int   // for which they were laid out
	theme  *theme.Theme
}

// Colours gives the number of a person's colour.
type Colours func(name string) int

// Lines is the rows that show, at most height. The result must not be changed.
func (v *View) Lines(d *panels.Display, height int, colours Colours) []screen.Line {
	if v.width != d.Canvas.Columns || v.theme != d.Theme {
		v.layOut(d, colours)
	}
	from, to := v.Fit(len(v.rows), height)
	return v.rows[from:to:to]
}

// Card is the view in a box as wide as the display.
func (v *View) Card(d *panels.Display, title string, height int, colours Colours) panels.Card {
	lines := v.Lines(d.Narrowed(d.Canvas.Columns-2), max(1, height-2), colours)
	return panels.Card{Title: title, Note: v.Place(), Width: d.Canvas.Columns, Height: height, Lines: lines}
}

// Place says which rows show, if not all do.
func (v *View) Place() string { return v.Position(len(v.rows)) }

// Line is where the first change in view begins, counted from 1, or 0 if there is none.
func (v *View) Line() int {
	if len(v.starts) == 0 {
		return 0
	}
	i, atTop := slices.BinarySearch(v.starts, v.Top)
	if !atTop && (i == len(v.starts) || v.starts[i] >= v.Top+v.Height) {
		i--
	}
	return v.Report.Hunks[i].Line + 1
}

func (v *View) layOut(d *panels.Display, colours Colours) {
	v.rows, v.starts, v.width, v.theme = nil, nil, d.Canvas.Columns, d.Theme
	digits := 3
	for _, h := range v.Report.Hunks {
		digits = max(digits, len(strconv.Itoa(h.Line+len(h.Lines))))
	}
	for _, h := range v.Report.Hunks {
		v.starts = append(v.starts, len(v.rows))
		if v.Sides[0] == "" {
			v.rows = append(v.rows, v.heading(h, colours))
		}
		for _, l := range h.Lines {
			v.rows = append(v.rows, wrap(d, v.margin(l, digits), v.words(l, colours))...)
		}
	}
	note := ""
	if n := v.Report.Omitted; n > 0 {
		note = "Too much to show: " + noun.Count(n, "more changed line") + " left out."
	} else if len(v.rows) == 0 {
		note = v.Empty
	}
	v.rows = append(v.rows, d.Paragraph(d.Theme.Dim.Of(note), d.Height)...)
}

// heading names a hunk's writers. No document knows who removed what, so a removal may have several candidates.
func (v *View) heading(h changes.Hunk, colours Colours) screen.Line {
	var names []string
	for _, site := range h.Sites {
		if name := v.Report.Names[site]; name != "" && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	spans := []screen.Span{v.theme.Accent.Of(fmt.Sprintf(" Line %d", h.Line+1))}
	lead, between := " by ", " and "
	if !h.Adds() {
		lead, between = ", cut by ", " or "
	}
	for _, name := range names {
		spans, lead = append(spans, v.theme.Dim.Of(lead), v.theme.Person(colours(name)).Text.Of(name)), between
	}
	return screen.LineOf(spans...)
}

func (v *View) margin(l changes.Line, digits int) []screen.Span {
	if v.Sides[0] != "" {
		side := [...]string{"", v.Sides[0], v.Sides[1]}[l.Kind]
		return []screen.Span{v.theme.Dim.Of(fmt.Sprintf(" %*s ", max(len(v.Sides[0]), len(v.Sides[1])), side))}
	}
	number := ""
	if l.Number > 0 {
		number = strconv.Itoa(l.Number)
	}
	sign := [...]screen.Span{screen.Plain("  "), v.theme.Failure.Of("- "), v.theme.Good.Of("+ ")}[l.Kind]
	return []screen.Span{v.theme.Dim.Of(fmt.Sprintf(" %*s ", digits, number)), sign}
}

// words sets off what has changed within a line by reversing it, which shows a blank too, and needs no colour.
func (v *View) words(l changes.Line, colours Colours) (spans []screen.Span) {
	isWhole := v.Sides[0] == "" && !slices.ContainsFunc(l.Pieces, func(p changes.Piece) bool { return !p.Changed })
	for _, piece := range l.Pieces {
		var pen screen.Pen
		switch name := v.Report.Names[piece.Site]; {
		case l.Kind == changes.Same:
			pen = v.theme.Dim
		case !piece.Changed:
		case v.Sides[0] != "":
			pen.Fg = v.theme.Warning.Fg
		case l.Kind == changes.Removed:
			pen.Fg = v.theme.Failure.Fg
		case name != "":
			pen = v.theme.Person(colours(name)).Text
		default:
			pen = v.theme.Good
		}
		if piece.Changed && !isWhole {
			pen.Attr |= screen.Reverse
		}
		spans = append(spans, pen.Of(strings.ReplaceAll(piece.Text, "\t", "    ")))
	}
	return spans
}

// wrap breaks spans between words. The margin stands before the first row, and as much space before the others.
func wrap(d *panels.Display, margin, spans []screen.Span) (rows []screen.Line) {
	var whole strings.Builder
	for _, s := range spans {
		whole.WriteString(s.Text)
	}
	indent := d.Canvas.WidthOf(margin)
	for text := whole.String(); text != "" || len(rows) == 0; {
		size := d.Canvas.Break(text, max(1, d.Canvas.Columns-indent-1))
		row := slices.Clone(margin)
		for text = text[size:]; size > 0; {
			n := min(size, len(spans[0].Text))
			row, size = append(row, spans[0].Pen.Of(spans[0].Text[:n])), size-n
			spans[0].Text = spans[0].Text[n:]
			if spans[0].Text == "" {
				spans = spans[1:]
			}
		}
		rows, margin = append(rows, screen.LineOf(row...)), []screen.Span{screen.Plain(strings.Repeat(" ", indent))}
	}
	return rows
}
