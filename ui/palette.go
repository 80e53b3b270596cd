package ui

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

const (
	paletteRows    = 10
	paletteColumns = 64
)

// palette runs any action by a few letters of its name or help.
type palette struct {
	panels.Field
	panels.List
	board panels.Board
}

// found is the actions that hold every typed word, those that start with the first word on top.
func (p *palette) found(m *model) []keymap.Entry {
	typed := strings.ToLower(strings.TrimSpace(p.Text()))
	entries := slices.DeleteFunc(m.available(), func(e keymap.Entry) bool {
		text := strings.ToLower(string(e.Action) + " " + e.Help().Desc)
		return e.Action == "palette" || slices.ContainsFunc(strings.Fields(typed), func(word string) bool { return !strings.Contains(text, word) })
	})
	rank := func(e keymap.Entry) int {
		switch name := string(e.Action); {
		case name == typed || e.Help().Desc == typed:
			return 0
		case strings.HasPrefix(name, typed) || strings.HasPrefix(e.Help().Desc, typed):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(entries, func(a, b keymap.Entry) int { return rank(a) - rank(b) })
	return entries
}

func (p *palette) key(m *model, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	found := p.found(m)
	if step := panels.StepOf(action, p.Height); step != 0 {
		p.Move(step, len(found))
		return nil
	}
	if !key.Matches(k, enterKey) {
		return p.typed(m, k)
	}
	if len(found) == 0 {
		return nil
	}
	m.sheets.close()
	return m.do(found[p.Chosen].Action)
}

func (p *palette) typed(_ *model, msg tea.Msg) tea.Cmd {
	p.Update(msg)
	p.Chosen = 0
	return nil
}

func (p *palette) width(m *model) int { return min(paletteColumns, m.Canvas.Columns) }

func (p *palette) lines(m *model, height int) []line {
	found, inside := p.found(m), m.Narrowed(p.width(m)-2)
	prompt := p.Line(inside, ">", m.Theme.Warning.Of(when(len(found) == 0, "no such command")), true)
	if height < 3 {
		return []line{prompt}
	}
	rows := p.Rows(inside, len(found), min(paletteRows, height-3), func(i int) line {
		return line{Left: []span{plain(found[i].Help().Desc + " ")}, Right: []span{m.Theme.Dim.Of(found[i].Help().Key + " ")}}
	})
	lines := slices.Clone(p.board.Lines(&m.Display, []panels.Card{{
		Title: "Commands", Note: p.Position(len(found)), Width: p.width(m), Height: len(rows) + 3, Focused: true,
		Lines: append([]line{prompt}, rows...),
	}}))
	lines[1].Caret = prompt.Caret + 1
	return lines
}

func (p *palette) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, "run"), closeKey, meaning(scrollKey, "choose")}
}
