package ui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/keymap"
)

const helpColumn = 54 // the width of one column of the help screen

func newHelp() *pager { return &pager{title: "Keys", content: (*model).helpLines} }

// available is the key map's entries that apply to this session.
func (m *model) available() []keymap.Entry {
	return slices.DeleteFunc(m.keys.Entries(), func(e keymap.Entry) bool { return m.room == nil && roomActions[e.Action] })
}

// helpLines lists every action with its keys, in as many columns as fit.
func (m *model) helpLines() []line {
	width := min(helpColumn, m.canvas.Columns)
	var cells [][]span
	group := ""
	for _, e := range m.available() {
		if e.Group != group {
			if group != "" {
				cells = append(cells, nil)
			}
			group = e.Group
			cells = append(cells, []span{{pen{Attr: bold}, " " + group}})
		}
		cells = append(cells, m.helpCell(e, width))
	}
	columns := max(1, m.canvas.Columns/helpColumn)
	lines := make([]line, (len(cells)+columns-1)/columns)
	for i, cell := range cells {
		l := &lines[i%len(lines)]
		gap := i/len(lines)*helpColumn - widthOf(&m.canvas, l.left)
		l.left = append(append(l.left, plain(strings.Repeat(" ", max(0, gap)))), cell...)
	}
	return lines
}

func (m *model) helpCell(e keymap.Entry, width int) []span {
	keysWidth := min(18, width/3)
	keys := e.Help().Key
	if len(e.Keys()) > 1 {
		if both := keys + ", " + keymap.Label(e.Keys()[1]); len(both) <= keysWidth {
			keys = both
		}
	}
	return []span{{m.theme.accent, fmt.Sprintf("  %-*s ", keysWidth, keys)}, plain(e.Help().Desc)}
}
