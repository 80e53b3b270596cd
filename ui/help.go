package ui

import (
	"fmt"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/keymap"
)

const (
	helpColumn = 40 // the least width of a column of the help screen
	helpWidth  = 29 // of which the help text and the margins take this much
)

func newHelp() *pager { return &pager{title: "Keys", content: (*model).helpLines} }

// available is the key map's entries that apply to this session.
func (m *model) available() []keymap.Entry {
	return slices.DeleteFunc(m.keys.Entries(), func(e keymap.Entry) bool { return m.room == nil && roomActions[e.Action] })
}

// helpLines lists every action with its keys, in as many columns as fit. No group is split.
func (m *model) helpLines() []line {
	columns := clamp(m.canvas.Columns/helpColumn, 1, 3)
	width := m.canvas.Columns / columns
	entries := m.available()
	share := len(entries) / columns
	var lines []line
	for column, y, placed := 0, 0, 0; placed < len(entries); {
		group := entries[placed:]
		if end := slices.IndexFunc(group, func(e keymap.Entry) bool { return e.Group != group[0].Group }); end >= 0 {
			group = group[:end]
		}
		if column < columns-1 && placed+len(group)/2 > (column+1)*share {
			column, y = column+1, 0
		}
		for _, cell := range m.helpCells(group, width) {
			if y == len(lines) {
				lines = append(lines, line{})
			}
			gap := column*width - widthOf(&m.canvas, lines[y].left)
			lines[y].left = append(append(lines[y].left, plain(strings.Repeat(" ", max(0, gap)))), cell...)
			y++
		}
		placed += len(group)
	}
	return lines[:len(lines)-1]
}

// helpCells is a group's heading, its actions and a blank. A second key shows where there is room.
func (m *model) helpCells(group []keymap.Entry, width int) [][]span {
	keysWidth := width - helpWidth
	for _, e := range group {
		keysWidth = max(keysWidth, len(e.Help().Key))
	}
	cells := [][]span{{{pen{Attr: bold}, " " + group[0].Group}}}
	for _, e := range group {
		keys := e.Help().Key
		if len(e.Keys()) > 1 {
			if both := keys + ", " + keymap.Label(e.Keys()[1]); len(both) <= keysWidth {
				keys = both
			}
		}
		keys = fmt.Sprintf(" %-*s ", keysWidth, keys)
		cells = append(cells, []span{{m.theme.accent, keys}, plain(m.canvas.Shorten(e.Help().Desc, width-len(keys)))})
	}
	return append(cells, nil)
}
