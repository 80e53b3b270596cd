package ui

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// A span is text in one pen. It may come from anywhere: the canvas makes it safe.
type span struct {
	pen  pen
	text string
}

// A line is one row of the screen outside the text area.
type line struct {
	left, right []span // right is left out if both do not fit
	fill        pen    // under the whole row
	caret       int    // the column of the terminal's cursor, if not 0
	flows       bool   // runs on into the next row, so that the two are copied as one
}

func lineOf(spans ...span) line { return line{left: spans} }

func plain(text string) span { return span{text: text} }

func widthOf(c *screen.Canvas, spans []span) int {
	width := 0
	for _, s := range spans {
		width += c.Width(s.text)
	}
	return width
}

func (l line) draw(c *screen.Canvas) {
	l.put(c)
	c.EndRow()
}

// put draws the line from the canvas's column on, and leaves the row open.
func (l line) put(c *screen.Canvas) {
	if l.flows {
		c.Flow()
	}
	for _, s := range l.left {
		c.Text(s.pen.Over(l.fill), c.Shorten(s.text, c.Columns-c.Column()))
	}
	if start := c.Columns - widthOf(c, l.right); len(l.right) > 0 && start >= c.Column() {
		c.Fill(l.fill, start)
		for _, s := range l.right {
			c.Text(s.pen.Over(l.fill), s.text)
		}
	}
	if l.fill != (pen{}) {
		c.Fill(l.fill, c.Columns)
	}
}

// paragraph wraps text by words into at most limit rows, with a margin of one column.
func (d *display) paragraph(s span, fill pen, limit int) []line {
	var lines []line
	for text := s.text; text != "" && len(lines) < limit; {
		size := len(text)
		if len(lines) < limit-1 {
			size = d.canvas.Break(text, max(1, d.canvas.Columns-2))
		}
		lines = append(lines, line{left: []span{{s.pen, " " + strings.TrimRight(text[:size], " ")}}, fill: fill})
		text = text[size:]
	}
	return lines
}

// command shows text whole, after the usual margin, and so that selecting it in the terminal yields one line.
func (d *display) command(text string) []line {
	var lines []line
	for text = " " + text; text != ""; {
		size := max(d.canvas.Fit(text, d.canvas.Columns), d.canvas.First(text, 0).Bytes)
		lines = append(lines, line{left: []span{{d.theme.accent, text[:size]}}, flows: size < len(text)})
		text = text[size:]
	}
	return lines
}

func (d *display) titleLine(title, note string) line {
	return line{left: []span{plain(" " + title + " ")}, right: []span{plain(note + " ")}, fill: d.theme.title}
}

// rule is a heading in a line across the screen.
func (d *display) rule(heading string) line {
	heading = "── " + heading + " "
	return lineOf(span{d.theme.dim, heading + strings.Repeat("─", max(0, d.canvas.Columns-d.canvas.Width(heading)))})
}
