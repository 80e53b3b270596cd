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

func openPalette(p *pane) tea.Cmd { return p.openSheet(&palette{Field: panels.NewField("")}) }

// found is the actions that hold every typed word, those that start with the first word on top.
// One that means nothing here comes last unless it is named in full, and says why when it is chosen.
func (s *palette) found(p *pane) []keymap.Entry {
	typed := strings.ToLower(strings.TrimSpace(s.Text()))
	entries := slices.DeleteFunc(p.ui.keys.Entries(), func(e keymap.Entry) bool {
		text := strings.ToLower(string(e.Action) + " " + e.Help().Desc)
		return e.Action == "palette" || slices.ContainsFunc(strings.Fields(typed), func(word string) bool { return !strings.Contains(text, word) })
	})
	rank := func(e keymap.Entry) int {
		switch name := string(e.Action); {
		case name == typed || e.Help().Desc == typed:
			return 0
		case !p.applies(e.Action):
			return 3
		case strings.HasPrefix(name, typed) || strings.HasPrefix(e.Help().Desc, typed):
			return 1
		}
		return 2
	}
	slices.SortStableFunc(entries, func(a, b keymap.Entry) int { return rank(a) - rank(b) })
	return entries
}

func (s *palette) key(p *pane, k tea.KeyPressMsg, action keymap.Action) tea.Cmd {
	found := s.found(p)
	if step := panels.StepOf(action, s.Height); step != 0 {
		s.Move(step, len(found))
		return nil
	}
	if !key.Matches(k, enterKey) {
		return s.typed(p, k)
	}
	if len(found) == 0 {
		return nil
	}
	p.ui.sheets.close()
	return p.do(found[s.Chosen].Action)
}

func (s *palette) typed(_ *pane, msg tea.Msg) tea.Cmd {
	s.Update(msg)
	s.Chosen = 0
	return nil
}

func (s *palette) width(p *pane) int { return min(paletteColumns, p.Canvas.Columns) }

func (s *palette) lines(p *pane, height int) []line {
	found, inside := s.found(p), p.Narrowed(s.width(p)-2)
	prompt := s.Line(inside, ">", p.Theme.Warning.Of(when(len(found) == 0, "no such command")), true)
	if height < 3 {
		return []line{prompt}
	}
	rows := s.Rows(inside, len(found), min(paletteRows, height-3), func(i int) line {
		name := plain(found[i].Help().Desc + " ")
		if !p.applies(found[i].Action) {
			name = p.Theme.Dim.Of(name.Text)
		}
		return line{Left: []span{name}, Right: []span{p.Theme.Dim.Of(found[i].Help().Key + " ")}}
	})
	lines := slices.Clone(s.board.Lines(&p.Display, []panels.Card{{
		Title: "Commands", Note: s.Position(len(found)), Width: s.width(p), Height: len(rows) + 3, Focused: true,
		Lines: append([]line{prompt}, rows...),
	}}))
	lines[1].Caret = prompt.Caret + 1
	return lines
}

func (s *palette) hints(*pane) []key.Binding {
	return []key.Binding{meaning(enterKey, "run"), closeKey, meaning(scrollKey, "choose")}
}
