package ui

import (
	"image"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// A pane is a place in a buffer, with cursors of its own, and what shows there. Whatever is
// given one runs under its buffer's lock, and reaches the rest of the screen through ui.
type pane struct {
	*buffer
	*output
	ui *model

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
	place(p *pane) tea.Cmd
	// drawRow draws a row of the body, and leaves the canvas's row open.
	drawRow(p *pane, y int)
	// caret is where the terminal's cursor goes, or nil.
	caret(p *pane) *tea.Cursor

	// perform has the first say on an action.
	perform(p *pane, action keymap.Action) (cmd tea.Cmd, taken bool)
	typed(p *pane, text string)
	mouse(p *pane, msg tea.MouseMsg) tea.Cmd
}

func (p *pane) hasKeys() bool { return p == p.ui.focused() }

// picture draws the pane, under its tabs, in the top rows of the screen.
func (p *pane) picture(height int) (string, tea.Cmd) {
	from, to := p.ui.panes.Columns(p, p.Canvas.Columns)
	top := min(p.ui.tabRows(), height)
	p.body = image.Rect(from, top, to, height)
	cmd := p.content.place(p)
	return panes.Draw(&p.Display, from, to, height, func(y int) {
		if y < top {
			tabLine(p).Put(&p.Canvas)
		} else {
			p.content.drawRow(p, y-top)
		}
	}), cmd
}

// look brings the pane up to date with its session.
func (p *pane) look() tea.Cmd {
	p.readStatus()
	if p.peerCursors.leaderHasLeft(p.status.Peers) {
		p.stopFollowing()
	}
	p.readCursors()
	p.peerCursors.update(p.doc, p.status, p.room)
	p.conflicts.kept.check(p)
	return tea.Batch(p.conflicts.refresh(p.doc), featuresDo(p, feature.look))
}

// locked does work under the lock of the pane's buffer. Calls must not nest, since the documents of one room may share a lock.
func (p *pane) locked(work outcome) (cmd tea.Cmd) {
	p.session.Edit(func(*crdt.Doc) { cmd = work(p) })
	return p.address(cmd)
}

// address has the outcome of a command come back to this pane.
func (p *pane) address(cmd tea.Cmd) tea.Cmd {
	if cmd == nil {
		return nil
	}
	return func() tea.Msg {
		switch msg := cmd().(type) {
		case outcome:
			return addressed{p, msg}
		case screen.Later:
			return addressed{p, func(*pane) tea.Cmd { return msg() }}
		case tea.BatchMsg:
			for i := range msg {
				msg[i] = p.address(msg[i])
			}
			return msg
		default:
			return msg
		}
	}
}
