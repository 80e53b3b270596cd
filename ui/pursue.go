package ui

import (
	"slices"

	tea "charm.land/bubbletea/v2"
)

// leadersFile is the other file in which the followed peer is, or "".
// One who follows whoever types moves on once nobody is left in this file.
func (c *peerCursors) leadersFile() string {
	if c.following == whoeverTypes && c.leader().head < 0 {
		if i := slices.IndexFunc(c.present, func(p peer) bool { return p.elsewhere && !p.Viewer }); i >= 0 {
			return c.present[i].Path
		}
	}
	p := c.leader()
	return when(p.elsewhere, p.Path)
}

// pursue takes a pane to the file of the peer that it follows, and closes the file that it was only passing through.
func pursue(p *pane) tea.Cmd {
	if p.peerCursors.following == "" {
		p.passing = p.passing && !p.hasKeys()
		return nil
	}
	path := p.peerCursors.leadersFile()
	busy := p.ui.input.waiting > 0 || len(p.ui.input.held) > 0 || p.ui.sheets.isOpen() && p.hasKeys()
	if path == "" || busy {
		return nil
	}
	known := slices.Clone(p.ui.buffers)
	return p.load(p.ui.fromTree(path), func(p *pane, b *buffer, _ Document) tea.Cmd {
		b.passing = b.passing || !slices.Contains(known, b)
		slot, left := p.ui.panes.Index(p), p.buffer
		keysAreForThisFile := slot == p.ui.panes.Focus && slices.ContainsFunc(p.ui.input.held, isInput)
		if slot < 0 || b == left || keysAreForThisFile {
			return nil
		}
		p.ui.panes.All[slot] = p.ui.viewFor(slot, b)
		p.ui.panes.All[slot].peerCursors.following, p.peerCursors.following = p.peerCursors.following, ""
		p.ui.listHome()
		if slot == p.ui.panes.Focus {
			inDock := p.ui.input.docks.withKeys
			p.ui.focusOn(slot)
			p.ui.giveKeysTo(inDock)
		}
		if !left.passing || slices.ContainsFunc(p.ui.panes.All, func(v *pane) bool { return v.buffer == left }) {
			return nil
		}
		return closeThen(p, left, nothing)
	})
}
