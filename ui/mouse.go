package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
)

// handleMouse comes to the pane under the pointer for a click or the wheel, and otherwise to the focused one.
func (m *model) handleMouse(msg tea.MouseMsg) tea.Cmd {
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseWheelMsg:
		if m.sheets.isOpen() && !m.isOnPanes(at) && !isSideways(at) {
			action := keymap.Action("scroll-down")
			if wheelStep(at) < 0 {
				action = "scroll-up"
			}
			return m.sheets.top().key(m, tea.KeyPressMsg{}, action)
		}
	case tea.MouseClickMsg:
		if at.Button != tea.MouseLeft || !m.isOnPanes(at) {
			return nil
		}
		if !m.hasKeys() {
			m.focusOn(m.panes.Index(m.view))
		}
		if at.Y < m.body.Min.Y {
			m.show(m.tabAt(at.X))
			return nil
		}
		m.sheets.close()
		m.message, m.peerCursors.following = span{}, ""
		m.input.prefix, m.input.last, m.input.marking = "", "", false
	}
	return m.content.mouse(m, msg)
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
