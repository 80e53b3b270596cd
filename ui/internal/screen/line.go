package screen

import "slices"

// A Span is text in one pen. It may come from anywhere: the canvas makes it safe.
type Span struct {
	Pen  Pen
	Text string
}

// Of returns text in this pen.
func (p Pen) Of(text string) Span { return Span{p, text} }

// Plain returns text in the terminal's own colours.
func Plain(text string) Span { return Span{Text: text} }

// A Line is one row of the screen outside the text area.
type Line struct {
	Left, Right []Span // Right is left out if both do not fit
	Fill        Pen    // under the whole row
	Caret       int    // the column of the terminal's cursor, if not 0
	Flows       bool   // runs on into the next row, so that the two are copied as one
}

// LineOf returns a line that starts at the left.
func LineOf(spans ...Span) Line { return Line{Left: spans} }

// Equal reports whether two lines draw the same.
func (l Line) Equal(other Line) bool {
	return l.Fill == other.Fill && l.Flows == other.Flows && slices.Equal(l.Left, other.Left) && slices.Equal(l.Right, other.Right)
}

// WidthOf is the number of columns that spans take.
func (c *Canvas) WidthOf(spans []Span) int {
	width := 0
	for _, s := range spans {
		width += c.Width(s.Text)
	}
	return width
}

// Draw draws the line as a row.
func (l Line) Draw(c *Canvas) {
	l.Put(c)
	c.EndRow()
}

// Put draws the line from the canvas's column on, and leaves the row open.
func (l Line) Put(c *Canvas) {
	if l.Flows && !c.isBlock {
		c.Flow()
	}
	for _, s := range l.Left {
		if room := c.Columns - c.Column(); len(s.Text) > room { // no glyph takes more columns than bytes
			s.Text = c.Shorten(s.Text, room)
		}
		c.Text(s.Pen.Over(l.Fill), s.Text)
	}
	if start := c.Columns - c.WidthOf(l.Right); len(l.Right) > 0 && start >= c.Column() {
		c.Fill(l.Fill, start)
		for _, s := range l.Right {
			c.Text(s.Pen.Over(l.Fill), s.Text)
		}
	}
	if l.Fill != (Pen{}) {
		c.Fill(l.Fill, c.Columns)
	}
}
