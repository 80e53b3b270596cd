package ui

import (
	"errors"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

// add puts a new buffer at the end of the list, and starts to watch it.
func (m *model) add(b *buffer) tea.Cmd {
	m.buffers = append(m.buffers, b)
	return b.views[0].address(b.awaitChange(m.ctx, 0))
}

// viewFor is the view in which a pane shows a buffer: the last used, unless the other pane has that.
func (m *model) viewFor(slot int, b *buffer) *pane {
	switch {
	case m.panes.All[slot].buffer == b:
		return m.panes.All[slot]
	case slices.Contains(m.panes.All, b.views[0]):
		return b.views[1]
	}
	return b.views[0]
}

// show puts a buffer in the focused pane.
func (m *model) show(b *buffer) {
	m.panes.All[m.panes.Focus] = m.viewFor(m.panes.Focus, b)
	m.focusOn(m.panes.Focus)
}

// turnTo gives the keys to a buffer, in the pane that shows it if one does.
func (m *model) turnTo(b *buffer) {
	if slot := slices.IndexFunc(m.panes.All, func(v *pane) bool { return v.buffer == b }); slot >= 0 && m.focused().buffer != b {
		m.panes.Focus = slot
	}
	m.show(b)
}

// arrive goes to the place that a document was opened at, and says what is odd about its file.
func arrive(p *pane, d Document) {
	if d.Line > 0 {
		p.area.GoTo(d.Line, d.Column)
	}
	if p.isProtected() && !p.status.ReadOnly {
		p.warn(p.title() + " is read-only. " + p.ui.keyFor("save-as") + " saves it under another name.")
	}
}

func cycle(p *pane, step int) tea.Cmd {
	n := len(p.ui.buffers)
	if n == 1 {
		p.warn("Nothing else is open. " + p.ui.keyFor("open") + " opens a file.")
	}
	p.ui.show(p.ui.buffers[(slices.Index(p.ui.buffers, p.buffer)+step+n)%n])
	return nil
}

// roomBuffer is the first buffer that is shared, or a shared folder's home, or nil.
func (m *model) roomBuffer() *buffer {
	if i := slices.IndexFunc(m.buffers, func(b *buffer) bool { return b.room != nil }); i >= 0 {
		return m.buffers[i]
	}
	if m.folder != nil {
		return m.home
	}
	return nil
}

// isPrivate reports whether a buffer stands beside a room without being in it.
func (m *model) isPrivate(b *buffer) bool { return b.room == nil && m.roomBuffer() != nil }

// closeBuffer asks before it drops changes. Closing the last buffer is quitting, except in a folder.
func closeBuffer(p *pane) tea.Cmd {
	b := p.buffer
	again := func(p *pane) tea.Cmd { // once no key is held back for work in this buffer
		p.ui.next(func(p *pane) tea.Cmd {
			if p.buffer != b { // the user moved on while it was being saved
				return nil
			}
			return closeBuffer(p)
		})
		return nil
	}
	switch {
	case len(p.ui.buffers) == 1 && p.ui.home == nil:
		return quit(p)
	case p.saver.busy:
		p.saver.then = again
	case p.session.Status().Unsaved:
		askToSave(p, b, "close", again, dropBuffer)
	default:
		return dropBuffer(p)
	}
	return nil
}

// dropBuffer holds keys back, so that none is typed into a text that is going.
func dropBuffer(p *pane) tea.Cmd {
	return closeThen(p, p.buffer, saying("Closed "+p.title()))
}

func closeThen(p *pane, b *buffer, then outcome) tea.Cmd {
	release := func(session.Session) error { return errors.New("this editor cannot close files") }
	if b.room != nil && p.ui.folder != nil {
		release = p.ui.folder.Release
	} else if p.ui.files != nil {
		release = p.ui.files.Close
	}
	return p.attempt(func() error { return release(b.session) }, func(p *pane) tea.Cmd {
		p.ui.remove(b)
		return then(p)
	})
}

// remove gives the panes of a buffer to its neighbour in the list.
func (m *model) remove(b *buffer) {
	at := slices.Index(m.buffers, b)
	m.buffers = slices.Delete(m.buffers, at, at+1)
	close(b.closed)
	neighbour := m.home
	if len(m.buffers) > 0 {
		neighbour = m.buffers[max(0, at-1)]
	}
	hadKeys := m.focused().buffer == b
	for slot, v := range m.panes.All {
		if v.buffer == b {
			m.panes.All[slot] = m.viewFor(slot, neighbour)
		}
	}
	m.listHome()
	if hadKeys {
		m.focusOn(m.panes.Focus)
	}
}
