package ui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
)

// leadersFile is the other file in which the followed peer is, or "".
// One who follows whoever types moves on once nobody is left in this file.
func (c *peerCursors) leadersFile() string {
	if c.following == whoeverTypes && c.followed() < 0 {
		if i := slices.IndexFunc(c.present, func(p peer) bool { return p.elsewhere && !p.Viewer }); i >= 0 {
			return c.present[i].Path
		}
	}
	p := c.leader()
	return when(p.elsewhere, p.Path)
}

// pursue takes the pane at hand to the file of the peer that it follows, and closes the file that it was only passing through.
func (m *model) pursue() tea.Cmd {
	if m.peerCursors.following == "" {
		m.passing = m.passing && !m.hasKeys()
		return nil
	}
	path := m.peerCursors.leadersFile()
	busy := m.input.waiting > 0 || len(m.input.held) > 0 || m.sheets.isOpen() && m.hasKeys()
	if path == "" || busy {
		return nil
	}
	known := slices.Clone(m.buffers)
	return m.load(m.fromTree(path), func(m *model, b *buffer, _ Document) tea.Cmd {
		b.passing = b.passing || !slices.Contains(known, b)
		pane, left := m.panes.Index(m.view), m.buffer
		keysAreForThisFile := pane == m.panes.Focus && slices.ContainsFunc(m.input.held, isInput)
		if pane < 0 || b == left || keysAreForThisFile {
			return nil
		}
		m.panes.All[pane] = m.viewFor(pane, b)
		m.panes.All[pane].peerCursors.following, m.peerCursors.following = m.peerCursors.following, ""
		if m.listHome(); pane == m.panes.Focus {
			m.focusOn(pane)
		}
		if !left.passing || slices.ContainsFunc(m.panes.All, func(v *view) bool { return v.buffer == left }) {
			return nil
		}
		return m.closeThen(left, func(*model) tea.Cmd { return nil })
	})
}

// visit opens the file that a peer is in, at their cursor.
func (m *model) visit(who peer) tea.Cmd {
	return m.openInTree(who.Path, func(m *model) tea.Cmd {
		m.look()
		if p, _ := m.peerCursors.find(who.ID); p.head >= 0 {
			m.area.Jump(p.head)
		}
		return nil
	})
}
