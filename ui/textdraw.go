package ui

import (
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

// A strip is the pens of the code points from a position on. The last is for
// the cell after them, where a cursor or a selected newline shows.
type strip struct {
	from int
	pens []pen
}

func (s strip) to() int { return s.from + len(s.pens) }

func (s strip) paint(from, to int, p pen) {
	for pos := max(from, s.from); pos < min(to, s.to()); pos++ {
		s.pens[pos-s.from] = p.Over(s.pens[pos-s.from])
	}
}

// drawRow draws one row of the text, and leaves the row open. It returns its scratch space for the next.
func (m *model) drawRow(y int, scratch []pen) []pen {
	a, c, row := &m.area, &m.Canvas, m.area.rows[y]
	text, from, column := a.visiblePart(row)
	runes := utf8.RuneCountInString(text)
	s := strip{from, slices.Grow(scratch[:0], runes+1)[:runes+1]}
	clear(s.pens)
	tint := m.conflictPen(row)
	m.decorate(s, row, tint)

	tags := m.peerCursors.tags(row, m.Theme)
	tagsFit := len(tags) > 0 && a.layout.Width+1-max(0, a.layout.Column(row, row.To)-a.left) >= c.WidthOf(tags)+1
	m.drawGutter(y, !tagsFit)
	c.Fill(pen{Bg: tint.Bg}, a.x+a.gutter+row.Indent+column-a.left) // also for a glyph that the left edge cuts
	pens := s.pens
	for text != "" {
		if glyph.IsASCII(text) {
			c.ASCII(pens[0], text[0])
			text, pens, column = text[1:], pens[1:], column+1
			continue
		}
		g, p := a.layout.First(text, column), pens[0]
		if g.StandIn {
			p = p.Over(m.Theme.Warning)
		}
		if pos := s.to() - len(pens); text[0] == '\t' && m.caretAt(pos) {
			c.ASCII(p, ' ') // a cursor takes one cell, however wide the tab
			c.Text(pen{Bg: tint.Bg}, g.Shown[1:])
		} else {
			c.Glyph(p, g)
		}
		text, pens, column = text[g.Bytes:], pens[g.Runes:], column+g.Columns
	}
	switch {
	case from+runes < row.To:
		c.Fill(pen{}, c.Columns-1)
		c.Text(m.Theme.Dim, "›")
	case row.Last && column >= a.left && (pens[0] != pen{} || tagsFit):
		c.ASCII(pens[0], ' ')
	}
	rest := line{Fill: pen{Bg: tint.Bg}}
	if tagsFit {
		rest.Left = tags
	}
	if y == 0 {
		rest.Right = m.peerCursors.beyond(above, a.rows, m.Theme)
	}
	if y == a.height-1 {
		rest.Right = append(rest.Right, m.peerCursors.beyond(below, a.rows, m.Theme)...)
	}
	rest.Put(c)
	return s.pens
}

// visiblePart is the glyphs of a row that lie wholly between the screen's
// edges, with the position and column of the first.
func (a *textArea) visiblePart(row layout.Row) (text string, from, column int) {
	text, from = row.Text, row.From
	if a.layout.Wrap {
		return text, from, 0
	}
	for text != "" && column < a.left {
		g := a.layout.First(text, column)
		text, from, column = text[g.Bytes:], from+g.Runes, column+g.Columns
	}
	size := 0
	for end := column; size < len(text); {
		g := a.layout.First(text[size:], end)
		if end += g.Columns; end > a.left+a.layout.Width {
			break
		}
		size += g.Bytes
	}
	return text[:size], from, column
}

// drawGutter draws the line number or, if a peer's tag found no room in the row, the start of their name.
func (m *model) drawGutter(y int, nameHere bool) {
	a, c, row := &m.area, &m.Canvas, m.area.rows[y]
	if a.gutter == 0 {
		return
	}
	here := slices.IndexFunc(m.peerCursors.drawn, func(p peer) bool { return row.Holds(p.head) })
	switch {
	case nameHere && here >= 0:
		p := m.peerCursors.drawn[here]
		c.Text(p.pens(m.Theme).Tag, p.Name[:c.Fit(p.Name, a.gutter-1)])
	case row.First:
		number, p := strconv.Itoa(row.Line+1), m.Theme.Dim
		if a.cursorRow >= 0 && row.Line == a.rows[a.cursorRow].Line {
			p = pen{}
		}
		c.Fill(p, a.x+a.gutter-1-len(number))
		c.Text(p, number)
	}
	c.Fill(pen{}, a.x+a.gutter)
}

// decorate colours a strip, from the bottom layer up.
func (m *model) decorate(s strip, row layout.Row, tint pen) {
	text := strip{s.from, s.pens[:len(s.pens)-1]}
	if m.peerCursors.authors {
		m.paintAuthors(text)
	} else {
		m.highlighter.paint(text, m.doc, row, m.Theme)
	}
	if tint != (pen{}) {
		text.paint(text.from, text.to(), tint)
		s.paint(text.to(), s.to(), pen{Bg: tint.Bg})
	}
	for _, p := range m.peerCursors.drawn {
		s.paint(min(p.head, p.tail), max(p.head, p.tail), p.pens(m.Theme).Selection)
		s.paintSelections(p.more, p.pens(m.Theme).Selection)
	}
	m.search.paint(text, m.Theme.Match)
	for _, pos := range m.area.marks.brackets {
		text.paint(pos, pos+1, m.Theme.Bracket)
	}
	s.paintSelections(m.area.marks.cursors, m.Theme.Selection)
	m.paintMyCarets(s)
	for _, p := range m.peerCursors.drawn {
		s.paint(p.head, p.head+1, p.pens(m.Theme).Tag)
		s.paintCarets(p.more, p.pens(m.Theme).Tag)
	}
}
