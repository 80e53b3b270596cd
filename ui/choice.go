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

func (c *choice) key(m *model, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	for _, o := range c.options {
		if key.Matches(k, o.Binding) {
			m.sheets.close()
			return o.then(m)
		}
	}
	return nil
}

func (c *choice) lines(m *model, height int) []line {
	lines := []line{m.Title(c.title, "")}
	lines = append(lines, m.Paragraph(plain(c.text), height-1-len(c.options))...)
	for _, o := range c.options {
		lines = append(lines, lineOf(plain(" "), m.Theme.Key.Of(" "+o.Help().Key+" "), plain(" "+o.Help().Desc)))
	}
	return lines
}

func (c *choice) hints(*model) []key.Binding {
	return []key.Binding{meaning(closeKey, "back to the text")}
}
