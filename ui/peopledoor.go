package ui

import (
	"slices"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"
)

// A doorKey is a key of the people panel for one more way to let someone in.
type doorKey struct {
	key.Binding
	offered func(*pane) bool // whether this seat has the means
	press   func(*people, *pane) tea.Cmd
}

// doorKeys lists them. Each file adds to it in its init.
var doorKeys []doorKey

func offeredDoorKeys(p *pane) []doorKey {
	return slices.DeleteFunc(slices.Clone(doorKeys), func(door doorKey) bool { return p.status.Viewer || !door.offered(p) })
}

// doorLines names those keys inside the panel, since its last line has no room for them.
func doorLines(p *pane) (lines []line) {
	const widthOfEach = 26
	for row := range slices.Chunk(offeredDoorKeys(p), max(1, p.Canvas.Columns/widthOfEach)) {
		var bindings []key.Binding
		for _, door := range row {
			bindings = append(bindings, door.Binding)
		}
		lines = append(lines, p.Hints(bindings))
	}
	return lines
}
