package ui

import (
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
)

// lowestTabs is the height below which the screen has no line of tabs.
const lowestTabs = 5

func (m *model) focused() *pane { return m.panes.Focused() }

func (m *model) sideBySide() bool { return m.panes.SideBySide(m.Canvas.Columns) }

// focusOn gives the keys to a pane.
func (m *model) focusOn(slot int) {
	m.panes.Focus = slot
	m.listHome()
	v := m.focused()
	if v != v.views[0] {
		v.views[0], v.views[1] = v, v.views[0]
	}
	v.told = nil // the peers hear of this view's cursors
	m.sheets.close()
	m.giveKeysTo(nil)
	v.area.Release()
}

// split opens a second pane on the same place and moves there, or closes the other pane.
func split(p *pane) tea.Cmd {
	switch {
	case len(p.ui.panes.All) == 2:
		p.ui.panes.All = []*pane{p}
		p.ui.focusOn(0)
	case p.Canvas.Columns-p.ui.panes.Left < panes.Narrowest:
		p.warn("Too narrow for two panes: widen the terminal")
	default:
		twin := p.views[1]
		twin.area.Mirror(p.area)
		twin.peerCursors.following = ""
		p.ui.panes.All = append(p.ui.panes.All, twin)
		p.ui.focusOn(1)
		p.say(p.ui.keyFor("other-pane") + " goes to the other pane, and " + p.ui.keyFor("split") + " closes it")
	}
	return nil
}

// otherPane goes through the panes, and then the docks.
func otherPane(p *pane) tea.Cmd {
	docks := p.ui.input.docks.shown()
	switch next := slices.Index(docks, p.ui.input.docks.withKeys) + 1; {
	case next == 0 && p.ui.panes.Focus < len(p.ui.panes.All)-1:
		p.ui.focusOn(1)
	case next < len(docks):
		p.ui.giveKeysTo(docks[next])
	case next == 0 && len(p.ui.panes.All) == 1:
		p.warn("There is one pane. " + p.ui.keyFor("split") + " opens a second.")
	default:
		p.ui.focusOn(0)
	}
	return nil
}

// tabRows is the height of the line that shows what is open: 0 or 1.
func (m *model) tabRows() int {
	if m.Height < lowestTabs || len(m.buffers) == 1 && len(m.panes.All) == 1 {
		return 0
	}
	return 1
}
