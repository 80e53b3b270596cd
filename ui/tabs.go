package ui

import (
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/ui/internal/panes"
	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const maxTabColumns = 28

// tabName adds the folder where two files have one name, and marks what a buffer needs or is.
func tabName(p *pane, b *buffer) string {
	name := b.title()
	hasNamesake := slices.ContainsFunc(p.ui.buffers, func(other *buffer) bool { return other != b && other.title() == name })
	if folder := filepath.Dir(b.path()); hasNamesake && folder != "." {
		name = filepath.Join(filepath.Base(folder), name)
	}
	return " " + p.Canvas.Shorten(name, maxTabColumns) + when(b.status.Unsaved, "*") + when(p.ui.isPrivate(b), " (private)") + when(b.status.Gone, " (removed)") + " "
}

func tabs(p *pane) []panes.Tab {
	look := theme.Bold.Over(p.Theme.IdleCaret)
	if p.hasKeys() {
		look = p.Theme.Title
	}
	own := panes.Tab{Index: slices.Index(p.ui.buffers, p.buffer), Span: look.Of(tabName(p, p.buffer))}
	width := p.body.Dx() - p.Canvas.WidthOf(followNote(p))
	return panes.Tabs(&p.Canvas, width, len(p.ui.buffers), own, func(i int) string { return tabName(p, p.ui.buffers[i]) })
}

// followNote says whom a pane follows while the keys, and so the banners, are elsewhere.
func followNote(p *pane) []span {
	who := p.peerCursors.leader()
	if who.head < 0 || p.hasKeys() {
		return nil
	}
	return []span{who.pens(p.Theme).Tag.Of(" following " + who.Name + " ")}
}

func tabLine(p *pane) line {
	l := line{Fill: p.Theme.Bar, Right: followNote(p)}
	for _, t := range tabs(p) {
		l.Left = append(l.Left, t.Span)
	}
	return l
}

// tabAt is the buffer whose tab is at a column, or else the pane's own.
func tabAt(p *pane, x int) *buffer {
	for _, t := range tabs(p) {
		x -= p.Canvas.Width(t.Span.Text)
		if x < p.body.Min.X {
			return p.ui.buffers[t.Index]
		}
	}
	return p.buffer
}
