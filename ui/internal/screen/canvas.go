// Package screen builds frames and puts them on the terminal.
package screen

import (
	"strconv"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

// Colour is one of the terminal's 256 colours. The zero Colour is its default.
type Colour uint16

// Index returns the colour with this number; the first 16 work everywhere.
func Index(n uint8) Colour { return Colour(n) + 1 }

// Attr is a set of text attributes.
type Attr uint8

// The attributes.
const (
	Bold Attr = 1 << iota
	Faint
	Italic
	Underline
	Reverse
)

const attrCodes = "12347"

// Pen is how a cell looks.
type Pen struct {
	Fg, Bg Colour
	Attr   Attr
}

// Over lays p on top of another pen, which shows through where p sets nothing.
// A reversed pen hides it, or the text's colours would become backgrounds.
func (p Pen) Over(under Pen) Pen {
	if p.Attr&Reverse != 0 || p.Fg != 0 && p.Bg != 0 {
		return p
	}
	if p.Fg == 0 {
		p.Fg = under.Fg
	}
	if p.Bg == 0 {
		p.Bg = under.Bg
	}
	p.Attr |= under.Attr
	return p
}

func (p Pen) appendTo(b []byte) []byte {
	b = append(b, "\x1b[0"...)
	for i := range len(attrCodes) {
		if p.Attr&(1<<i) != 0 {
			b = append(b, ';', attrCodes[i])
		}
	}
	return append(p.Bg.appendTo(p.Fg.appendTo(b, 30), 40), 'm')
}

func (c Colour) appendTo(b []byte, base int64) []byte {
	n := int64(c) - 1
	switch {
	case c == 0:
		return b
	case n < 8:
		n += base
	case n < 16:
		n += base + 60 - 8
	default:
		b = append(strconv.AppendInt(append(b, ';'), base+8, 10), ";5"...)
	}
	return strconv.AppendInt(append(b, ';'), n, 10)
}

// Canvas builds a frame row by row, left to right. Whatever text it is given,
// only safe glyphs reach the frame, and no row is wider than the screen.
type Canvas struct {
	glyph.Ruler
	Columns int

	frame   []byte
	column  int
	pen     Pen
	isBlock bool // the rows are for Lip Gloss, and so hold no sequence but colours
}

// Reset starts a new frame.
func (c *Canvas) Reset() { c.frame, c.column, c.pen = c.frame[:0], 0, Pen{} }

// Column is where the next glyph goes.
func (c *Canvas) Column() int { return c.column }

// StartAt begins a row whose first columns come from another frame, as those
// of the pane on the left do. The caller joins the two rows.
func (c *Canvas) StartAt(column int) { c.column = column }

// Text draws as much of s as fits.
func (c *Canvas) Text(pen Pen, s string) {
	for s != "" && c.column < c.Columns {
		run := 0
		for run < min(len(s), c.Columns-c.column) && glyph.IsASCII(s[run:]) {
			run++
		}
		if run > 0 {
			c.use(pen)
			c.frame, c.column, s = append(c.frame, s[:run]...), c.column+run, s[run:]
			continue
		}
		g := c.First(s, 0)
		c.Glyph(pen, g)
		s = s[g.Bytes:]
	}
}

// ASCII draws one printable ASCII character. It is Glyph's fast path.
func (c *Canvas) ASCII(pen Pen, b byte) {
	if c.column < c.Columns {
		c.use(pen)
		c.frame = append(c.frame, b)
		c.column++
	}
}

// Glyph draws g, or blanks if it does not fit.
func (c *Canvas) Glyph(pen Pen, g glyph.Glyph) {
	simple := g.Runes == 1 && g.Bytes < 4
	if c.isBlock {
		g, simple = forBlock(g), true
	}
	if c.column+g.Columns > c.Columns {
		c.Fill(pen, c.Columns)
		return
	}
	c.use(pen)
	c.column += g.Columns
	if simple {
		c.frame = append(c.frame, g.Shown...)
		return
	}
	// Terminals disagree on the width of emoji and clusters. Clear the glyph's
	// cells first and say where the next one goes, so that only it can be off.
	c.frame = append(c.frame, ansi.EraseCharacter(g.Columns)...)
	c.frame = append(c.frame, g.Shown...)
	if c.column < c.Columns {
		c.frame = append(c.frame, ansi.CursorHorizontalAbsolute(c.column+1)...)
	}
}

// Fill draws blanks up to a column.
func (c *Canvas) Fill(pen Pen, column int) {
	for c.column < min(column, c.Columns) {
		c.ASCII(pen, ' ')
	}
}

// Flow marks the row about to be drawn, which must be full, as running on into
// the next. The terminal then wraps it itself, and copies the two as one line.
func (c *Canvas) Flow() { c.frame = append(c.frame, flowMark...) }

// EndRow finishes a row.
func (c *Canvas) EndRow() {
	c.use(Pen{})
	if c.column < c.Columns {
		c.frame = append(c.frame, ansi.EraseLineRight...)
	}
	c.frame, c.column = append(c.frame, '\n'), 0
}

// String returns the finished rows.
func (c *Canvas) String() string { return string(c.frame[:max(0, len(c.frame)-1)]) }

func (c *Canvas) use(pen Pen) {
	if pen != c.pen {
		c.frame, c.pen = pen.appendTo(c.frame), pen
	}
}
