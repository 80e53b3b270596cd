package panels

import (
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	glanceLines   = 150 // kept on each side of the line that a glance is about
	glanceColumns = 400 // bytes kept of each
)

// A Sight is what a glance shows: a text, from its top or around one of its lines.
type Sight struct {
	ID, Name string // the name tells the language
	Line     int    // counted from 1, or 0
}

// A Glance is the preview under a list. It reads one text at a time, however fast the choice moves.
type Glance struct {
	shown   Sight
	first   int // the number of text[0], counted from 0
	text    []string
	failure error
	colours *syntax.Colours

	reading, colouring, coloured bool
	board                        Board
}

// Want starts whatever is due for the glance to show a sight. read runs on another goroutine.
func (g *Glance) Want(s Sight, withSyntax bool, read func() (string, error)) tea.Cmd {
	switch {
	case g.reading:
	case s != g.shown:
		g.reading = true
		return func() tea.Msg {
			text, err := read()
			first := max(0, s.Line-glanceLines)
			lines := linesOf(text, first, 2*glanceLines)
			return screen.Later(func() tea.Cmd {
				*g = Glance{shown: s, first: first, text: lines, failure: err, colouring: g.colouring}
				return nil
			})
		}
	case withSyntax && !g.colouring && !g.coloured && len(g.text) > 0:
		g.colouring = true
		first, text := g.first, g.text
		return func() tea.Msg {
			colours := syntax.ForName(s.Name).Lex(first, text)
			return screen.Later(func() tea.Cmd {
				g.colouring = false
				if g.shown == s {
					g.colours, g.coloured = colours, true
				}
				return nil
			})
		}
	}
	return nil
}

func linesOf(text string, first, count int) (lines []string) {
	number := 0
	for l := range strings.Lines(text) {
		number++
		if number > first+count {
			break
		}
		if number > first {
			l = strings.TrimSuffix(l, "\n")
			lines = append(lines, strings.ReplaceAll(strings.Clone(strings.ToValidUTF8(l[:min(len(l), glanceColumns)], "")), "\t", "    "))
		}
	}
	return lines
}

func (g *Glance) spans(t *theme.Theme, i int) []span {
	text := g.text[i]
	if g.colours == nil {
		return []span{plain(text)}
	}
	kinds, n := g.colours.Line(g.first+i, text), -1
	return InPens(text, func(int) screen.Pen { n++; return t.Syntax[kinds[n]] })
}

// lines fills the height.
func (g *Glance) lines(d *Display, height int) []line {
	if height < 3 || g.shown == (Sight{}) {
		return Padded(nil, height)
	}
	var lines []line
	if g.failure != nil {
		inside := d.Narrowed(d.Canvas.Columns - 2)
		lines = inside.Paragraph(d.Theme.Dim.Of(g.failure.Error()), height-2)
	}
	for i := max(0, g.shown.Line-1-g.first-(height-3)/2); i < len(g.text) && len(lines) < height-2; i++ {
		number := d.Theme.Dim.Of(fmt.Sprintf("%4d ", g.first+i+1))
		if g.first+i+1 == g.shown.Line {
			number.Pen = d.Theme.Selection
		}
		lines = append(lines, screen.LineOf(append([]span{number}, g.spans(d.Theme, i)...)...))
	}
	return g.board.Lines(d, []Card{{Title: g.shown.Name, Width: d.Canvas.Columns, Height: height, Lines: lines}})
}

// A Browser is a list above a glance at its chosen entry.
type Browser struct {
	List
	Glance Glance
}

// Lines fills the height with a head, as many of n entries as suit it, and the glance.
func (b *Browser) Lines(d *Display, height int, head []line, n int, entry func(i int) line) []line {
	rows := max(0, height-len(head))
	if rows >= 8 {
		rows = rows * 2 / 5
	}
	b.Move(0, n)
	lines := append(head, Padded(b.Rows(d, n, rows, entry), rows)...)
	if n == 0 {
		return Padded(lines, height)
	}
	return append(lines, b.Glance.lines(d, height-len(lines))...)
}
