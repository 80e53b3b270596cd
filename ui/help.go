package ui

import (
	"fmt"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const (
	helpColumn = 40 // the least width of a column of the help screen
	helpWidth  = 29 // of which the help text and the margins take this much
)

func openHelp(p *pane) tea.Cmd { return p.openSheet(&pager{title: "Keys", content: helpLines}) }

// available is the key map's entries that apply to this session.
func available(p *pane) []keymap.Entry {
	return slices.DeleteFunc(p.ui.keys.Entries(), func(e keymap.Entry) bool { return !p.applies(e.Action) })
}

// plainKeys is the actions that anyone would expect of these keys.
var plainKeys = map[keymap.Action]string{
	"left": "left", "right": "right", "up": "up", "down": "down", "line-start": "home", "line-end": "end",
	"page-up": "pgup", "page-down": "pgdown", "newline": "enter", "delete-left": "backspace", "delete-right": "delete",
}

// goesWithoutSaying reports whether an action has only its plain key, or is a motion's key with Shift.
func goesWithoutSaying(p *pane, e keymap.Entry) bool {
	keys := e.Keys()
	if len(keys) == 0 {
		return false
	}
	if motion, selects := strings.CutPrefix(string(e.Action), "select-"); selects && strings.Contains(keys[0], "shift+") {
		return slices.Contains(p.ui.keys.Entry(keymap.Action(motion)).Keys(), strings.Replace(keys[0], "shift+", "", 1))
	}
	alias := len(keys) > 1 && strings.HasPrefix(keys[1], "shift+") // for terminals that tell Shift-Enter from Enter
	return keys[0] == plainKeys[e.Action] && (len(keys) == 1 || alias)
}

// helpGroups is the key map's groups, with one line in place of all that Shift selects.
func helpGroups(p *pane) [][]keymap.Entry {
	var groups [][]keymap.Entry
	shiftIsTold := false
	for _, e := range available(p) {
		if goesWithoutSaying(p, e) {
			if shiftIsTold || !strings.HasPrefix(string(e.Action), "select-") {
				continue
			}
			shiftIsTold, e.Binding = true, key.NewBinding(key.WithHelp("Shift", "select with any motion"))
		}
		if n := len(groups); n == 0 || groups[n-1][0].Group != e.Group {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], e)
	}
	return groups
}

// helpLines lists the actions with their keys, in as many columns as fit. Each
// group goes under the shortest column, so the first groups share the top rows.
func helpLines(p *pane) []line {
	columns := make([][]line, clamp(p.Canvas.Columns/helpColumn, 1, 4))
	width := p.Canvas.Columns / len(columns)
	for _, group := range helpGroups(p) {
		shortest := 0
		for i := range columns {
			if len(columns[i]) < len(columns[shortest]) {
				shortest = i
			}
		}
		columns[shortest] = append(columns[shortest], helpCells(p, group, width)...)
	}
	lines := p.Columns(width, columns)
	return lines[:len(lines)-1]
}

// helpCells is a group's heading, its actions and a blank. A second key shows where there is room.
func helpCells(p *pane, group []keymap.Entry, width int) []line {
	keysWidth := width - helpWidth
	for _, e := range group {
		keysWidth = max(keysWidth, len(e.Help().Key))
	}
	cells := []line{lineOf(theme.Bold.Of(" " + group[0].Group))}
	for _, e := range group {
		first, second := e.Help().Key, ""
		if keys := e.Keys(); len(keys) > 1 && len(first)+2+len(keymap.Label(keys[1])) <= keysWidth {
			second = "  " + keymap.Label(keys[1])
		}
		keys := []span{p.Theme.Accent.Of(" " + first), p.Theme.Dim.Of(fmt.Sprintf("%-*s ", keysWidth-len(first), second))}
		for text := e.Help().Desc; text != ""; keys = []span{plain(strings.Repeat(" ", keysWidth+2))} {
			size := p.Canvas.Break(text, max(1, width-keysWidth-2))
			cells, text = append(cells, lineOf(append(keys, plain(strings.TrimRight(text[:size], " ")))...)), text[size:]
		}
	}
	return append(cells, line{})
}
