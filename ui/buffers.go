package ui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"
)

func init() {
	handlers["save-as"] = func(m *model) tea.Cmd { return m.askForName(nil) }
	handlers["next-buffer"] = func(m *model) tea.Cmd { return m.cycle(1) }
	handlers["previous-buffer"] = func(m *model) tea.Cmd { return m.cycle(-1) }
	handlers["close-buffer"] = (*model).closeBuffer
	handlers["split"] = (*model).split
	handlers["other-pane"] = (*model).otherPane
}

// add puts a new buffer at the end of the list, and starts to watch it.
func (m *model) add(b *buffer) tea.Cmd {
	m.buffers = append(m.buffers, b)
	return b.views[0].address(b.awaitChange(m.ctx, 0))
}

// viewFor is the view in which a pane shows a buffer: the last used, unless the other pane has that.
func (m *model) viewFor(pane int, b *buffer) *view {
	switch {
	case m.panes.All[pane].buffer == b:
		return m.panes.All[pane]
	case slices.Contains(m.panes.All, b.views[0]):
		return b.views[1]
	}
	return b.views[0]
}

// show puts a buffer in the focused pane. The view at hand stays, since only its buffer is locked.
func (m *model) show(b *buffer) {
	m.panes.All[m.panes.Focus] = m.viewFor(m.panes.Focus, b)
	m.focusOn(m.panes.Focus)
}

// turnTo gives the keys to a buffer, in the pane that shows it if one does.
func (m *model) turnTo(b *buffer) {
	if pane := slices.IndexFunc(m.panes.All, func(v *view) bool { return v.buffer == b }); pane >= 0 && m.focused().buffer != b {
		m.panes.Focus = pane
	}
	m.show(b)
}

// arrive goes to the place that a document was opened at, and says what is odd about its file.
func (m *model) arrive(d Document) {
	if d.Line > 0 {
		m.area.GoTo(d.Line, d.Column)
	}
	if m.isProtected() && !m.status.ReadOnly {
		m.warn(m.title() + " is read-only. " + m.keyFor("save-as") + " saves it under another name.")
	}
	if strings.Contains(m.status.Encoding, "guessed") {
		m.warn("Read " + when(len(m.buffers) > 1, m.title()+" ") + "as " + m.status.Encoding + "; --encoding names another")
	}
}

func (m *model) cycle(step int) tea.Cmd {
	n := len(m.buffers)
	if n == 1 {
		m.warn("Nothing else is open. " + m.keyFor("open") + " opens a file.")
	}
	m.show(m.buffers[(slices.Index(m.buffers, m.buffer)+step+n)%n])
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
func (m *model) closeBuffer() tea.Cmd {
	b := m.buffer
	again := func(m *model) tea.Cmd { // once no key is held back for work in this buffer
		m.next(func(m *model) tea.Cmd {
			if m.buffer != b { // the user moved on while it was being saved
				return nil
			}
			return m.closeBuffer()
		})
		return nil
	}
	switch {
	case len(m.buffers) == 1 && m.home == nil:
		return m.quit()
	case m.saver.busy:
		m.saver.then = again
	case m.session.Status().Unsaved:
		m.askToSave(b, "close", again, (*model).dropBuffer)
	default:
		return m.dropBuffer()
	}
	return nil
}

// dropBuffer holds keys back, so that none is typed into a text that is going.
func (m *model) dropBuffer() tea.Cmd {
	return m.closeThen(m.buffer, saying("Closed "+m.title()))
}

func (m *model) closeThen(b *buffer, then outcome) tea.Cmd {
	release := m.files.Close
	if b.room != nil && m.folder != nil {
		release = m.folder.Release
	}
	return m.attempt(func() error { return release(b.session) }, func(m *model) tea.Cmd {
		m.remove(b)
		return then(m)
	})
}

// attempt makes a call that may wait, and goes on unless it fails. Keys wait for it.
func (m *model) attempt(call func() error, then outcome) tea.Cmd {
	m.holdInput()
	return func() tea.Msg {
		err := call()
		return outcome(func(m *model) tea.Cmd {
			m.releaseInput()
			if m.report(err); err != nil {
				return nil
			}
			return then(m)
		})
	}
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
	for pane, v := range m.panes.All {
		if v.buffer == b {
			m.panes.All[pane] = m.viewFor(pane, neighbour)
		}
	}
	if m.listHome(); hadKeys {
		m.focusOn(m.panes.Focus)
	}
}
