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

func (t *textContent) place(p *pane) tea.Cmd {
	p.area.Layout.Method = p.Canvas.Method
	placeText(p)
	p.peerCursors.locate(p.doc, p.area.Rows)
	t.decorate(p)
	t.welcome = welcome(p, p.body.Dy()-1)
	return p.highlighter.Refresh(p.doc, p.area.Rows)
}

// decorate lists all that lies over the text in this frame, from the bottom up.
func (t *textContent) decorate(p *pane) {
	t.layer = t.layer[:0]
	add := func(d textarea.Decoration) { t.layer = append(t.layer, d) }
	if p.peerCursors.authors {
		add(func(row *textarea.Row) { decorateAuthors(p, row) })
	} else {
		add(p.highlighter.Decorate)
	}
	if conflicts := p.conflicts.decoration(p.doc, p.area.Rows, p.status.Name); conflicts != nil {
		add(conflicts)
	}
	for _, f := range p.ui.features {
		if d := f.decorate(p); d != nil {
			add(d)
		}
	}
	add(p.peerCursors.decorateSelections)
	if p.search.marked && p.search.count() > 0 {
		add(p.search.decorate)
	}
	if own, partner, ok := p.area.MatchedBrackets(p.language); ok && p.hasKeys() {
		add(func(row *textarea.Row) {
			row.PaintText(own, own+1, row.Theme.Bracket)
			row.PaintText(partner, partner+1, row.Theme.Bracket)
		})
	}
	add(func(row *textarea.Row) { decorateMine(p, row) })
	add(p.peerCursors.decorateCarets)
}

func (t *textContent) drawRow(p *pane, y int) {
	switch {
	case y < len(p.area.Rows):
		p.area.DrawRow(&p.Canvas, p.Theme, y, t.layer)
	case y <= len(t.welcome):
		t.welcome[y-1].Put(&p.Canvas)
	}
}

func (*textContent) caret(p *pane) *tea.Cursor { return p.area.Caret() }

func (*textContent) perform(p *pane, action keymap.Action) (tea.Cmd, bool) {
	if edit, ok := edits[action]; ok {
		p.edited(edit(p.editor))
		return nil, true
	}
	return nil, p.area.Move(action, p.ui.input.marking) || adjustView(p, action)
}

func (*textContent) typed(p *pane, text string) {
	p.stopFollowing()
	p.edited(p.editor.Type(text))
	p.ui.input.last = ""
}

func (*textContent) mouse(p *pane, msg tea.MouseMsg) tea.Cmd {
	switch at := msg.Mouse(); msg.(type) {
	case tea.MouseClickMsg:
		p.area.Press(at)
	case tea.MouseMotionMsg:
		p.area.Drag(at)
	case tea.MouseReleaseMsg:
		p.area.Release()
	case tea.MouseWheelMsg:
		if isSideways(at) {
			p.area.ScrollSideways(wheelStep(at) * wheelColumns)
		} else {
			p.stopFollowing()
			p.area.Scroll(wheelStep(at) * wheelRows)
		}
	}
	return nil
}
