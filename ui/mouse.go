package ui

import (
	"image"
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
)

const (
	wheelRows     = 3
	wheelColumns  = 6
	multipleClick = 400 * time.Millisecond
)

// pointer is the state of the mouse between a press and its release.
type pointer struct {
	at       tea.Mouse
	when     time.Time
	clicks   int // 1 selects by characters, 2 by words, 3 by lines
	dragging bool
	from, to textpos.Mark      // what the press itself selected
	others   [][2]textpos.Mark // the head and tail of each cursor that stays beside the new one
}

func (m *model) handleMouse(msg tea.MouseMsg) tea.Cmd {
	at := msg.Mouse()
	switch msg.(type) {
	case tea.MouseWheelMsg:
		return m.wheel(at)
	case tea.MouseClickMsg:
		if at.Button == tea.MouseLeft && m.isOnPanes(at) {
			m.click(at)
		}
	case tea.MouseMotionMsg:
		if m.pointer.dragging {
			m.drag(at)
		}
	case tea.MouseReleaseMsg:
		m.pointer.dragging = false
	}
	return nil
}

func (m *model) isOnPanes(at tea.Mouse) bool {
	return at.Y < m.area.bottom() && !image.Pt(at.X, at.Y).In(m.popUp)
}

func (m *model) wheel(at tea.Mouse) tea.Cmd {
	direction, action := 1, keymap.Action("scroll-down")
	if at.Button == tea.MouseWheelUp || at.Button == tea.MouseWheelLeft {
		direction, action = -1, "scroll-up"
	}
	switch {
	case at.Button == tea.MouseWheelLeft || at.Button == tea.MouseWheelRight || at.Mod.Contains(tea.ModShift):
		m.area.left = max(0, m.area.left+direction*wheelColumns)
	case m.sheets.isOpen() && !m.isOnPanes(at):
		return m.sheets.top().key(m, tea.KeyPressMsg{}, action)
	default:
		m.peerCursors.following = ""
		m.area.scroll(direction * wheelRows)
	}
	return nil
}

// click gives the keys to the pane under the pointer.
func (m *model) click(at tea.Mouse) {
	if m.view != m.focused() {
		m.focusOn(slices.Index(m.panes, m.view))
	}
	if at.Y < m.area.y {
		m.show(m.tabAt(at.X))
		return
	}
	m.press(at)
}

func (m *model) press(at tea.Mouse) {
	p := &m.pointer
	if at != p.at || time.Since(p.when) > multipleClick || p.clicks == 3 {
		p.clicks = 0
	}
	p.at, p.when, p.dragging = at, time.Now(), true
	p.clicks++
	m.sheets.close()
	m.message, m.peerCursors.following = span{}, ""
	m.input.prefix, m.input.last, m.input.marking = "", "", false
	_, tail := m.editor.Cursor()
	pos := m.area.posAt(at.X, at.Y)
	if !m.keepOthers(pos, at.Mod&(tea.ModAlt|tea.ModCtrl) != 0) {
		p.dragging, p.clicks = false, 0
		return
	}
	from, to := m.unitAt(pos)
	if at.Mod.Contains(tea.ModShift) {
		from, to = tail, tail
	}
	p.from, p.to = textpos.Behind(m.doc, from), textpos.Behind(m.doc, to)
	m.selectTo(at.X, at.Y)
	m.area.reveal(stay)
}

// keepOthers notes the cursors that a press leaves. A first click that would add
// one where there is one removes that instead, and then keepOthers returns false.
func (m *model) keepOthers(pos int, adding bool) bool {
	p := &m.pointer
	if p.clicks > 1 {
		return true
	}
	p.others = nil
	if !adding {
		return true
	}
	cursors := m.editor.Cursors()
	at := slices.IndexFunc(cursors, func(c editor.Cursor) bool { return startOf(c) <= pos && pos <= endOf(c) })
	if at >= 0 && len(cursors) > 1 {
		m.editor.SetCursors(slices.Delete(cursors, at, at+1))
		return false
	}
	for _, c := range cursors {
		p.others = append(p.others, [2]textpos.Mark{textpos.Behind(m.doc, c.Head), textpos.Behind(m.doc, c.Tail)})
	}
	return true
}

// drag scrolls while the pointer is on the top row or under the text.
func (m *model) drag(at tea.Mouse) {
	if at.Y <= m.area.y && m.pointer.at.Y > m.area.y {
		m.area.scroll(-1)
	}
	m.pointer.when = time.Time{} // a press after a drag is a first click
	m.selectTo(at.X, at.Y)
	m.area.reveal(touch)
}

func (m *model) selectTo(x, y int) {
	first, last := m.pointer.from.In(m.doc), m.pointer.to.In(m.doc)
	from, to := m.unitAt(m.area.posAt(x, y))
	dragged := editor.Cursor{Head: max(to, last), Tail: first}
	if from < first {
		dragged = editor.Cursor{Head: from, Tail: last}
	}
	var cursors []editor.Cursor
	for _, ends := range m.pointer.others {
		cursors = append(cursors, editor.Cursor{Head: ends[0].In(m.doc), Tail: ends[1].In(m.doc)})
	}
	m.editor.SetCursors(append(cursors, dragged))
}

// unitAt selects and returns the place, word or line at pos, by the number of clicks.
func (m *model) unitAt(pos int) (from, to int) {
	m.editor.Select(pos, pos)
	switch m.pointer.clicks {
	case 2:
		m.editor.SelectWord()
	case 3:
		return m.editor.Lines()
	}
	return m.editor.Selection()
}
