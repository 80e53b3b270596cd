package ui

import (
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

const paletteRows = 10

// palette runs any action by a few letters of its name or help.
type palette struct {
	field
	window
	chosen int
}

// found is the actions that hold every typed word, those that start with the first word on top.
func (p *palette) found(m *model) []keymap.Entry {
	typed := strings.ToLower(strings.TrimSpace(p.text()))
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
	if step := stepOf(action, p.height); step != 0 {
		p.chosen = clamp(p.chosen+step, 0, len(found)-1)
		return nil
	}
	if !key.Matches(k, enterKey) {
		return p.typed(m, k)
	}
	if len(found) == 0 {
		return nil
	}
	m.sheet = nil
	return m.do(found[p.chosen].Action)
}

func (p *palette) typed(_ *model, msg tea.Msg) tea.Cmd {
	p.update(msg)
	p.chosen = 0
	return nil
}

func (p *palette) lines(m *model, height int) []line {
	found := p.found(m)
	rows := max(0, min(paletteRows, height-2))
	p.include(p.chosen, rows)
	from, to := p.fit(len(found), rows)
	lines := []line{
		m.titleLine("Commands", p.position(len(found))),
		p.line(&m.display, ">", span{m.theme.warning, when(len(found) == 0, "no such command")}, true),
	}
	for i := from; i < to; i++ {
		l := line{left: []span{plain(found[i].Help().Desc + " ")}, right: []span{{m.theme.dim, found[i].Help().Key + " "}}}
		lines = append(lines, m.listed(l, i == p.chosen))
	}
	return append(lines, make([]line, rows-(to-from))...) // the prompt stays put as the list shrinks
}

func (p *palette) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, "run"), closeKey, meaning(scrollKey, "choose")}
}

// listed makes l an entry of a list, marked if it is the chosen one.
func (d *display) listed(l line, chosen bool) line {
	mark := "   "
	if chosen {
		mark, l.fill = " ▸ ", d.theme.selection
		for _, spans := range [][]span{l.left, l.right} {
			for i := range spans {
				if spans[i].pen == d.theme.dim {
					spans[i].pen = pen{}
				}
			}
		}
	}
	l.left = append([]span{plain(mark)}, l.left...)
	return l
}
