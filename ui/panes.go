package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
)

// lowestTabs is the height below which the screen has no line of tabs.
const lowestTabs = 5

func (m *model) focused() *view { return m.panes.Focused() }

func (m *model) sideBySide() bool { return m.panes.SideBySide(m.Canvas.Columns) }

// focusOn gives the keys to a pane.
func (m *model) focusOn(pane int) {
	m.panes.Focus = pane
	m.listHome()
	v := m.focused()
	if v != v.views[0] {
		v.views[0], v.views[1] = v, v.views[0]
	}
	v.told = nil // the peers hear of this view's cursors
	m.sheets.close()
	m.input.marking = false
	v.area.Release()
}

// split opens a second pane on the same place and moves there, or closes the other pane.
func (m *model) split() tea.Cmd {
	switch {
	case len(m.panes.All) == 2:
		m.panes.All = []*view{m.view}
		m.focusOn(0)
	case m.Canvas.Columns < panes.Narrowest:
		m.warn("Too narrow for two panes")
	default:
		twin := m.views[1]
		twin.area.Mirror(m.area)
		twin.peerCursors.following = ""
		m.panes.All = append(m.panes.All, twin)
		m.focusOn(1)
		m.say(m.keyFor("other-pane") + " goes to the other pane, and " + m.keyFor("split") + " closes it")
	}
	return nil
}

func (m *model) otherPane() tea.Cmd {
	if len(m.panes.All) == 1 {
		m.warn("There is one pane. " + m.keyFor("split") + " opens a second.")
		return nil
	}
	m.focusOn(1 - m.panes.Focus)
	return nil
}

// tabRows is the height of the line that shows what is open: 0 or 1.
func (m *model) tabRows() int {
	if m.Height < lowestTabs || len(m.buffers) == 1 && len(m.panes.All) == 1 {
		return 0
	}
	return 1
}
