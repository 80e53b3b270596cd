package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

const (
	wheelRows    = 3
	wheelColumns = 6
)

// textContent is a document in a pane.
type textContent struct {
	layer   []textarea.Decoration
	welcome []line // under the first row of an empty room
}

func (t *textContent) place(m *model) tea.Cmd {
	m.area.Layout.Method = m.Canvas.Method
	m.area.Place(m.body, m.peerCursors.followed())
	m.peerCursors.locate(m.doc, m.area.Rows)
	t.decorate(m)
	t.welcome = m.welcome(m.body.Dy() - 1)
	return m.highlighter.Refresh(m.doc, m.area.Rows)
}

// decorate lists all that lies over the text in this frame, from the bottom up.
func (t *textContent) decorate(m *model) {
	t.layer = t.layer[:0]
	add := func(d textarea.Decoration) { t.layer = append(t.layer, d) }
	if m.peerCursors.authors {
		add(func(row *textarea.Row) { m.decorateAuthors(row) })
	} else {
		add(m.highlighter.Decorate)
	}
	if conflicts := m.conflicts.decoration(m.doc, m.area.Rows, m.status.Name); conflicts != nil {
		add(conflicts)
	}
	add(m.peerCursors.decorateSelections)
	if m.search.marked && m.search.count() > 0 {
		add(m.search.decorate)
	}
	if own, partner, ok := m.area.MatchedBrackets(m.language); ok && m.hasKeys() {
		add(func(row *textarea.Row) {
			row.PaintText(own, own+1, row.Theme.Bracket)
			row.PaintText(partner, partner+1, row.Theme.Bracket)
		})
	}
	add(func(row *textarea.Row) { m.decorateMine(row) })
	add(m.peerCursors.decorateCarets)
}

func (t *textContent) drawRow(m *model, y int) {
	switch {
	case y < len(m.area.Rows):
		m.area.DrawRow(&m.Canvas, m.Theme, y, t.layer)
	case y <= len(t.welcome):
		t.welcome[y-1].Put(&m.Canvas)
	}
}

func (*textContent) caret(m *model) *tea.Cursor { return m.area.Caret() }

func (*textContent) perform(m *model, action keymap.Action) (tea.Cmd, bool) {
	if edit, ok := edits[action]; ok {
		m.edited(edit(m.editor))
		return nil, true
	}
	return nil, m.area.Move(action, m.input.marking) || m.adjustView(action)
}

func (*textContent) typed(m *model, text string) {
	m.edited(m.editor.Type(text))
	m.input.last = ""
}

func (*textContent) mouse(m *model, msg tea.MouseMsg) tea.Cmd {
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseClickMsg:
		m.area.Press(at)
	case tea.MouseMotionMsg:
		m.area.Drag(at)
	case tea.MouseReleaseMsg:
		m.area.Release()
	case tea.MouseWheelMsg:
		if isSideways(at) {
			m.area.ScrollSideways(wheelStep(at) * wheelColumns)
		} else {
			m.peerCursors.following = ""
			m.area.Scroll(wheelStep(at) * wheelRows)
		}
	}
	return nil
}
