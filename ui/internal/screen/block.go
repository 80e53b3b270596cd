package screen

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

// Lip Gloss and Bubbles work on strings with escape sequences in them, and pass on whatever those hold.
// So text goes to them only through Block, which makes it safe, and comes back only through Lines, which keeps nothing but pens.

// Block draws lines as a rectangle for Lip Gloss to lay out.
func (c *Canvas) Block(lines []Line, width int) string {
	block := Canvas{Ruler: c.Ruler, Columns: width, isBlock: true}
	for _, l := range lines {
		l.Put(&block)
		block.Fill(Pen{}, width)
		block.EndRow()
	}
	return block.String()
}

// forBlock gives a glyph the greater of its widths for this terminal and for Lip Gloss, which always counts graphemes.
func forBlock(g glyph.Glyph) glyph.Glyph {
	counted := ansi.StringWidth(g.Shown)
	g.Shown += strings.Repeat(" ", max(0, g.Columns-counted))
	g.Columns = max(g.Columns, counted)
	return g
}

// Lines reads what Lip Gloss or Bubbles drew.
func (c *Canvas) Lines(block string) []Line {
	var lines []Line
	for row := range strings.SplitSeq(block, "\n") {
		spans := spansOf(row)
		for i := range spans {
			spans[i].Text = c.fromBlock(spans[i].Text)
		}
		lines = append(lines, LineOf(spans...))
	}
	return lines
}

// fromBlock moves the blanks of forBlock to where this terminal needs them.
func (c *Canvas) fromBlock(text string) string {
	if c.Method == ansi.GraphemeWidth || !strings.ContainsFunc(text, func(r rune) bool { return r > unicode.MaxASCII }) {
		return text
	}
	var fitted strings.Builder
	for text != "" {
		g := c.First(text, 0)
		fitted.WriteString(text[:g.Bytes])
		text = text[g.Bytes:]
		spare := ansi.StringWidth(g.Shown) - g.Columns
		fitted.WriteString(strings.Repeat(" ", max(0, spare)))
		for range -spare {
			text = strings.TrimPrefix(text, " ")
		}
	}
	return fitted.String()
}

// spansOf drops every control sequence, but follows those that set the pen.
func spansOf(row string) (spans []Span) {
	var pen Pen
	for {
		text, rest, _ := strings.Cut(row, "\x1b[")
		if text != "" {
			spans = append(spans, pen.Of(text))
		}
		end := strings.IndexFunc(rest, func(r rune) bool { return r >= '@' && r <= '~' })
		if end < 0 {
			return spans
		}
		if rest[end] == 'm' {
			pen = pen.after(rest[:end])
		}
		row = rest[end+1:]
	}
}

// after is the pen once the parameters of a sequence have changed it. It knows those that a theme can lead to.
func (p Pen) after(parameters string) Pen {
	next := func() int {
		var first string
		first, parameters, _ = strings.Cut(parameters, ";")
		n, _ := strconv.Atoi("0" + first) // none means 0
		return n
	}
	for more := true; more; more = parameters != "" {
		n := next()
		colour := &p.Fg
		if n/10 == 4 || n/10 == 10 {
			colour, n = &p.Bg, n-10
		}
		switch {
		case n == 0:
			p = Pen{}
		case n < 10 && strings.ContainsRune(attrCodes, rune('0'+n)):
			p.Attr |= 1 << strings.IndexRune(attrCodes, rune('0'+n))
		case n == 38 && next() == 5:
			*colour = Index(uint8(next()))
		case n >= 30 && n < 38:
			*colour = Index(uint8(n - 30))
		case n >= 90 && n < 98:
			*colour = Index(uint8(n - 90 + 8))
		}
	}
	return p
}

// Cover draws lines of one width over a finished picture, from a cell on.
func (c *Canvas) Cover(picture string, x, y, width int, lines []Line) string {
	rows := strings.Split(picture, "\n")
	for i := y; i < min(len(rows), y+len(lines)); i++ {
		under := spansOf(rows[i])
		c.Reset()
		c.copyColumns(under, 0, x)
		c.Fill(Pen{}, x)
		lines[i-y].Put(c)
		c.copyColumns(under, x+width, c.Columns)
		c.EndRow()
		rows[i] = c.String()
	}
	return strings.Join(rows, "\n")
}

// copyColumns draws the glyphs of a row that lie wholly between two columns, each in its place.
func (c *Canvas) copyColumns(row []Span, from, to int) {
	column := 0
	for _, s := range row {
		for text := s.Text; text != ""; {
			g := c.First(text, 0)
			if column >= from && column+g.Columns <= to {
				c.Fill(Pen{}, column)
				c.Glyph(s.Pen, g)
			}
			text, column = text[g.Bytes:], column+g.Columns
		}
	}
}
