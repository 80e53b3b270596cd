package ui

import (
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const maxTabColumns = 28

// tabName adds the folder where two files have one name, and marks what a buffer needs or is.
func (m *model) tabName(b *buffer) string {
	name := b.title()
	hasNamesake := slices.ContainsFunc(m.buffers, func(other *buffer) bool { return other != b && other.title() == name })
	if folder := filepath.Dir(b.path()); hasNamesake && folder != "." {
		name = filepath.Join(filepath.Base(folder), name)
	}
	return " " + m.Canvas.Shorten(name, maxTabColumns) + when(b.status.Unsaved, "*") + when(m.isPrivate(b), " (private)") + when(b.status.Gone, " (removed)") + " "
}

func (m *model) tabs() []panes.Tab {
	look := theme.Bold.Over(m.Theme.IdleCaret)
	if m.hasKeys() {
		look = m.Theme.Title
	}
	own := panes.Tab{Index: slices.Index(m.buffers, m.buffer), Span: look.Of(m.tabName(m.buffer))}
	width := m.body.Dx() - m.Canvas.WidthOf(m.followNote())
	return panes.Tabs(&m.Canvas, width, len(m.buffers), own, func(i int) string { return m.tabName(m.buffers[i]) })
}

// followNote says whom a pane follows while the keys, and so the banners, are elsewhere.
func (m *model) followNote() []span {
	p := m.peerCursors.leader()
	if p.head < 0 || m.hasKeys() {
		return nil
	}
	return []span{p.pens(m.Theme).Tag.Of(" following " + p.Name + " ")}
}

func (m *model) tabLine() line {
	l := line{Fill: m.Theme.Bar, Right: m.followNote()}
	for _, t := range m.tabs() {
		l.Left = append(l.Left, t.Span)
	}
	return l
}

// tabAt is the buffer whose tab is at a column, or else the pane's own.
func (m *model) tabAt(x int) *buffer {
	for _, t := range m.tabs() {
		if x -= m.Canvas.Width(t.Span.Text); x < m.body.Min.X {
			return m.buffers[t.Index]
		}
	}
	return m.buffer
}
