package panels

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

type (
	line = screen.Line
	span = screen.Span
)

var plain = screen.Plain

// Paragraph wraps text by words into at most limit rows, with a margin of one column.
func (d *Display) Paragraph(s span, limit int) []line {
	var lines []line
	for text := s.Text; text != "" && len(lines) < limit; {
		size := len(text)
		if len(lines) < limit-1 {
			size = d.Canvas.Break(text, max(1, d.Canvas.Columns-2))
		}
		lines = append(lines, screen.LineOf(s.Pen.Of(" "+strings.TrimRight(text[:size], " "))))
		text = text[size:]
	}
	return lines
}

// Banner is a paragraph whose rows are filled with its pen.
func (d *Display) Banner(s span, limit int) []line {
	lines := d.Paragraph(plain(s.Text), limit)
	for i := range lines {
		lines[i].Fill = s.Pen
	}
	return lines
}

// Command shows text whole, after the usual margin, and so that selecting it in the terminal yields one line.
func (d *Display) Command(text string) []line {
	var lines []line
	for text = " " + text; text != ""; {
		size := max(d.Canvas.Fit(text, d.Canvas.Columns), d.Canvas.First(text, 0).Bytes)
		lines = append(lines, line{Left: []span{d.Theme.Accent.Of(text[:size])}, Flows: size < len(text)})
		text = text[size:]
	}
	return lines
}

// Title is a panel's first row: its name, a rule and a note.
func (d *Display) Title(title, note string) line {
	return d.ruled(d.Canvas.Columns, []span{d.Theme.Title.Of(" " + title + " ")}, d.Theme.Border, note)
}

// ruled fills a width with a rule after a heading. The note goes near its end, if there is room.
func (d *Display) ruled(width int, heading []span, rule screen.Pen, note string) line {
	room := width - d.Canvas.WidthOf(heading)
	var end []span
	if needed := d.Canvas.Width(note) + 3; note != "" && needed <= room {
		end, room = []span{d.Theme.Dim.Of(" " + note + " "), rule.Of("─")}, room-needed
	}
	return screen.LineOf(slices.Concat(heading, []span{rule.Of(strings.Repeat("─", max(0, room)))}, end)...)
}

// Tail shortens a path from its start, since its end says most. It also returns how many bytes went.
func (d *Display) Tail(path string, columns int) (rest string, dropped int) {
	for over := d.Canvas.Width(path) - max(1, columns); over > 0 && dropped < len(path); {
		g := d.Canvas.First(path[dropped:], 0)
		dropped, over = dropped+g.Bytes, over-g.Columns
	}
	return path[dropped:], dropped
}

// Ending is Tail, with "…" in place of what went.
func (d *Display) Ending(path string, columns int) string {
	if rest, dropped := d.Tail(path, columns); dropped > 0 {
		return "…" + rest
	}
	return path
}

// Progress is a bar of ten columns.
func (d *Display) Progress(p screen.Pen, percent int) []span {
	return d.Canvas.Lines(d.Theme.Progress(p, 10).ViewAs(float64(percent/10) / 10))[0].Left
}

// hints is the row of keys as last drawn, which most frames repeat.
type hints struct {
	keys  []key.Help
	theme *theme.Theme
	width int
	line  line
}

// Hints is a line with as many of the keys as fit.
func (d *Display) Hints(bindings []key.Binding) line {
	h := &d.hints
	isSame := func(b key.Binding, shown key.Help) bool { return b.Help() == shown }
	if h.theme == d.Theme && h.width == d.Canvas.Columns && slices.EqualFunc(bindings, h.keys, isSame) {
		return h.line
	}
	*h = hints{theme: d.Theme, width: d.Canvas.Columns}
	var fitting []key.Binding
	room := h.width + 1
	for _, b := range bindings {
		h.keys = append(h.keys, b.Help())
		name, meaning := safetext.Line(b.Help().Key), safetext.Line(b.Help().Desc)
		if width := d.Canvas.Width(name+meaning) + 3; name != "" && width <= room {
			fitting, room = append(fitting, key.NewBinding(key.WithKeys(name), key.WithHelp(name, meaning))), room-width
		}
	}
	h.line = d.Canvas.Lines(" " + d.Theme.Help().ShortHelpView(fitting))[0]
	return h.line
}

// InPens cuts text into spans by the pen of each code point, which it asks for by offset and in order.
func InPens(text string, penAt func(offset int) screen.Pen) (spans []span) {
	start := 0
	var current screen.Pen
	for offset := range text {
		if p := penAt(offset); p != current {
			spans, start, current = append(spans, current.Of(text[start:offset])), offset, p
		}
	}
	return append(spans, current.Of(text[start:]))
}
