package ui

import (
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
	lines := []line{p.Title(c.title, "")}
	lines = append(lines, p.Paragraph(plain(c.text), height-1-len(c.options))...)
	for _, o := range c.options {
		lines = append(lines, lineOf(plain(" "), p.Theme.Key.Of(" "+o.Help().Key+" "), plain(" "+o.Help().Desc)))
	}
	return lines
}

func (c *choice) hints(*pane) []key.Binding {
	return []key.Binding{meaning(closeKey, "back to the text")}
}
