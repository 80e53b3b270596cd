package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

// handleMouse comes to the pane under the pointer for a click or the wheel, and otherwise to the focused one.
func handleMouse(p *pane, msg tea.MouseMsg) tea.Cmd {
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseWheelMsg:
		if p.ui.sheets.isOpen() && !p.ui.isOnPanes(at) && !isSideways(at) {
			action := keymap.Action("scroll-down")
			if wheelStep(at) < 0 {
				action = "scroll-up"
			}
			return p.ui.sheets.top().key(p, tea.KeyPressMsg{}, action)
		}
	case tea.MouseClickMsg:
		if at.Button != tea.MouseLeft || !p.ui.isOnPanes(at) {
			return nil
		}
		if !p.hasKeys() {
			p.ui.focusOn(p.ui.panes.Index(p))
		}
		if at.Y < p.body.Min.Y {
			p.ui.show(tabAt(p, at.X))
			return nil
		}
		p.ui.sheets.close()
		p.message, p.peerCursors.following = span{}, ""
		p.ui.input.prefix, p.ui.input.last, p.ui.input.marking = "", "", false
	}
	return p.content.mouse(p, msg)
}

func (m *model) isOnPanes(at tea.Mouse) bool {
	return at.Y < m.footerTop && !image.Pt(at.X, at.Y).In(m.popUp)
}

func wheelStep(at tea.Mouse) int {
	if at.Button == tea.MouseWheelUp || at.Button == tea.MouseWheelLeft {
		return -1
	}
	return 1
}

func isSideways(at tea.Mouse) bool {
	return at.Button == tea.MouseWheelLeft || at.Button == tea.MouseWheelRight || at.Mod.Contains(tea.ModShift)
}
