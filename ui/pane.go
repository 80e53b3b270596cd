package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// A view is a place in a buffer, with cursors of its own, and what shows there. Whatever is
// given one runs under its buffer's lock, and reaches the rest of the screen through ui.
type view struct {
	*buffer

	content content
	body    image.Rectangle // where that was last drawn: under the tabs

	editor      *editor.Editor
	mine        cursorsAt // as last read
	area        *textarea.Area
	highlighter textarea.Highlighter
	peerCursors peerCursors
}

// A content is one kind of thing that a pane can show: a text, or a folder's start page.
type content interface {
	// place lays it out in the pane's body, and starts whatever work is due.
	place(m *model) tea.Cmd
	// drawRow draws a row of the body, and leaves the canvas's row open.
	drawRow(m *model, y int)
	// caret is where the terminal's cursor goes, or nil.
	caret(m *model) *tea.Cursor

	// perform has the first say on an action.
	perform(m *model, action keymap.Action) (cmd tea.Cmd, taken bool)
	typed(m *model, text string)
	mouse(m *model, msg tea.MouseMsg) tea.Cmd
}

func (m *model) hasKeys() bool { return m.view == m.focused() }

// picture draws the pane, under its tabs, in the top rows of the screen.
func (m *model) picture(height int) (string, tea.Cmd) {
	from, to := m.panes.Columns(m.view, m.Canvas.Columns)
	top := min(m.tabRows(), height)
	m.body = image.Rect(from, top, to, height)
	cmd := m.content.place(m)
	return panes.Draw(&m.Display, from, to, height, func(y int) {
		if y < top {
			m.tabLine().Put(&m.Canvas)
		} else {
			m.content.drawRow(m, y-top)
		}
	}), cmd
}

// look brings the pane up to date with its session.
func (m *model) look() tea.Cmd {
	m.readStatus()
	m.readCursors()
	m.peerCursors.update(m.doc, m.status, m.room)
	m.conflicts.kept.check(m)
	return m.conflicts.refresh(m.doc)
}
