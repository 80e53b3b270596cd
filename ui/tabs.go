package ui

import (
	"path/filepath"
	"slices"
	"strconv"

	"github.com/esbt-edit/esbt-edit/ui/internal/theme"
)

const maxTabColumns = 28

// A tab is a buffer's name above a pane, and the column of the screen where it ends.
type tab struct {
	buffer *buffer
	span   span
	end    int
}

// tabName adds the folder where two files have one name, and marks what a buffer needs or is.
func (m *model) tabName(b *buffer) string {
	name := b.title()
	hasNamesake := slices.ContainsFunc(m.buffers, func(other *buffer) bool { return other != b && other.title() == name })
	if folder := filepath.Dir(b.path()); hasNamesake && folder != "." {
		name = filepath.Join(filepath.Base(folder), name)
	}
	return " " + m.Canvas.Shorten(name, maxTabColumns) + when(b.status.Unsaved, "*") + when(m.isPrivate(b), " (private)") + when(b.status.Gone, " (removed)") + " "
}

// tabs is as many buffers as fit in the pane at hand around its own, between counts of the rest.
func (m *model) tabs(width int) []tab {
	const countColumns = len(" <99 ")
	tabOf := func(i int) tab { return tab{buffer: m.buffers[i], span: plain(m.tabName(m.buffers[i]))} }
	first := slices.Index(m.buffers, m.buffer)
	last, own := first, tabOf(first)
	own.span.Pen = theme.Bold.Over(m.Theme.IdleCaret)
	if m.view == m.focused() {
		own.span.Pen = m.Theme.Title
	}
	tabs, room := []tab{own}, width-m.Canvas.Width(own.span.Text)
	fits := func(t tab, first, last int) bool {
		need := m.Canvas.Width(t.span.Text) + countColumns*(min(1, first)+min(1, len(m.buffers)-1-last))
		return need <= room
	}
	for grown := true; grown; {
		grown = false
		if first > 0 {
			if t := tabOf(first - 1); fits(t, first-1, last) {
				tabs, first, room, grown = slices.Insert(tabs, 0, t), first-1, room-m.Canvas.Width(t.span.Text), true
			}
		}
		if last < len(m.buffers)-1 {
			if t := tabOf(last + 1); fits(t, first, last+1) {
				tabs, last, room, grown = append(tabs, t), last+1, room-m.Canvas.Width(t.span.Text), true
			}
		}
	}
	if first > 0 && room >= countColumns {
		tabs = slices.Insert(tabs, 0, tab{buffer: m.buffers[first-1], span: plain(" ‹" + strconv.Itoa(first) + " ")})
	}
	if rest := len(m.buffers) - 1 - last; rest > 0 {
		tabs = append(tabs, tab{buffer: m.buffers[last+1], span: plain(" " + strconv.Itoa(rest) + "› ")})
	}
	end := m.area.x
	for i := range tabs {
		end += m.Canvas.Width(tabs[i].span.Text)
		tabs[i].end = end
	}
	return tabs
}

// followNote says whom a pane follows while the keys, and so the banners, are elsewhere.
func (m *model) followNote() []span {
	p := m.peerCursors.leader()
	if p.head < 0 || m.view == m.focused() {
		return nil
	}
	return []span{p.pens(m.Theme).Tag.Of(" following " + p.Name + " ")}
}

func (m *model) shownTabs() []tab { return m.tabs(m.area.width - m.Canvas.WidthOf(m.followNote())) }

func (m *model) tabLine() line {
	l := line{Fill: m.Theme.Bar, Right: m.followNote()}
	for _, t := range m.shownTabs() {
		l.Left = append(l.Left, t.span)
	}
	return l
}

// tabAt is the buffer whose tab is at a column, or else the pane's own.
func (m *model) tabAt(x int) *buffer {
	for _, t := range m.shownTabs() {
		if x < t.end {
			return t.buffer
		}
	}
	return m.buffer
}
