package ui

import (
	"fmt"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
)

const (
	glanceLines   = 150 // kept on each side of the line that a glance is about
	glanceColumns = 400 // bytes kept of each
)

// A sight is what a glance shows: a text, from its top or around one of its lines.
type sight struct {
	id, name string // the name tells the language
	line     int    // counted from 1, or 0
}

// A glance is the preview under a list. It reads one text at a time, however fast the choice moves.
type glance struct {
	shown   sight
	first   int // the number of text[0], counted from 0
	text    []string
	failure error
	colours *syntax.Colours

	reading, colouring, coloured bool
}

// want starts whatever is due for the glance to show a sight. read runs on another goroutine.
func (g *glance) want(m *model, s sight, read func() (string, error)) tea.Cmd {
	switch {
	case g.reading:
	case s != g.shown:
		g.reading = true
		return func() tea.Msg {
			text, err := read()
			first := max(0, s.line-glanceLines)
			lines := linesOf(text, first, 2*glanceLines)
			return outcome(func(*model) tea.Cmd {
				*g = glance{shown: s, first: first, text: lines, failure: err, colouring: g.colouring}
				return nil
			})
		}
	case m.config.Syntax && !g.colouring && !g.coloured && len(g.text) > 0:
		g.colouring = true
		first, text := g.first, g.text
		return func() tea.Msg {
			colours := syntax.ForName(s.name).Lex(first, text)
			return outcome(func(*model) tea.Cmd {
				if g.colouring = false; g.shown == s {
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
		if number++; number > first+count {
			break
		}
		if number > first {
			l = strings.TrimSuffix(l, "\n")
			lines = append(lines, strings.ReplaceAll(strings.Clone(strings.ToValidUTF8(l[:min(len(l), glanceColumns)], "")), "\t", "    "))
		}
	}
	return lines
}

// lines fills the height.
func (g *glance) lines(m *model, height int) []line {
	if height < 2 || g.shown == (sight{}) {
		return make([]line, max(0, height))
	}
	lines := []line{m.rule(g.shown.name)}
	if g.failure != nil {
		lines = append(lines, m.paragraph(span{m.theme.dim, g.failure.Error()}, pen{}, height-1)...)
	}
	for i := max(0, g.shown.line-1-g.first-(height-2)/2); i < len(g.text) && len(lines) < height; i++ {
		number := span{m.theme.dim, fmt.Sprintf("%4d ", g.first+i+1)}
		if g.first+i+1 == g.shown.line {
			number.pen = m.theme.selection
		}
		lines = append(lines, lineOf(append([]span{number}, g.spans(m.theme, i)...)...))
	}
	return append(lines, make([]line, height-len(lines))...)
}

func (g *glance) spans(t *theme, i int) []span {
	text := g.text[i]
	if g.colours == nil {
		return []span{plain(text)}
	}
	kinds, n := g.colours.Line(g.first+i, text), -1
	return inPens(text, func(int) pen { n++; return t.syntax[kinds[n]] })
}

// inPens cuts text into spans by the pen of each code point, which it asks for by offset and in order.
func inPens(text string, penAt func(offset int) pen) (spans []span) {
	start := 0
	var current pen
	for offset := range text {
		if p := penAt(offset); p != current {
			spans, start, current = append(spans, span{current, text[start:offset]}), offset, p
		}
	}
	return append(spans, span{current, text[start:]})
}

// A browser is a list above a glance at its chosen entry.
type browser struct {
	window
	glance glance
	chosen int
}

// lines fills the height with a head, as many of n entries as suit it, and the glance.
func (b *browser) lines(m *model, height int, head []line, n int, entry func(i int) line) []line {
	rows := max(0, height-len(head))
	if rows >= 8 {
		rows = rows * 2 / 5
	}
	b.chosen = clamp(b.chosen, 0, n-1)
	b.include(b.chosen, rows)
	from, to := b.fit(n, rows)
	lines := head
	for i := from; i < to; i++ {
		lines = append(lines, m.listed(entry(i), i == b.chosen))
	}
	lines = append(lines, make([]line, rows-(to-from))...)
	if n == 0 {
		return append(lines, make([]line, max(0, height-len(lines)))...)
	}
	return append(lines, b.glance.lines(m, height-len(lines))...)
}

// tail shortens a path from its start, since its end says most.
func (d *display) tail(path string, columns int) (rest string, dropped int) {
	for over := d.canvas.Width(path) - max(1, columns); over > 0 && dropped < len(path); {
		g := d.canvas.First(path[dropped:], 0)
		dropped, over = dropped+g.Bytes, over-g.Columns
	}
	return path[dropped:], dropped
}
