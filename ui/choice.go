package ui

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

// A choice is a question that one key answers.
type choice struct {
	title, text string
	options     []option
}

type option struct {
	key.Binding
	then outcome
}

// overtaken takes the place of a sheet whose subject is gone by what others did. It stays until
// the user closes it, since further keys that are meant for that sheet must not land in the text.
func overtaken(p *pane, title, text string) { p.ui.sheets.open(&choice{title: title, text: text}) }

func (c *choice) key(p *pane, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	for _, o := range c.options {
		if key.Matches(k, o.Binding) {
			p.ui.sheets.close()
			return o.then(p)
		}
	}
	return nil
}

func (c *choice) lines(p *pane, height int) []line {
	text := p.Paragraph(plain(c.text), height-1-len(c.options))
	lines := append([]line{p.Title(c.title, "")}, text...)
	for i, o := range c.options {
		later := len(c.options) - 1 - i
		lines = append(lines, o.lines(p, max(1, height-len(lines)-later))...)
	}
	return lines
}

// lines is the key, and its meaning in at most limit rows.
func (o option) lines(p *pane, limit int) []line {
	lead := []span{plain(" "), p.Theme.Key.Of(" " + o.Help().Key + " ")}
	width := p.Canvas.WidthOf(lead)
	lines := p.Narrowed(p.Canvas.Columns-width).Paragraph(plain(o.Help().Desc), limit)
	for i := range lines {
		lines[i].Left = slices.Concat(lead, lines[i].Left)
		lead = []span{plain(strings.Repeat(" ", width))}
	}
	return lines
}

func (c *choice) hints(*pane) []key.Binding {
	return []key.Binding{meaning(closeKey, "back to the text")}
}
