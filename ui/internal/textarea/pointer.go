package textarea

import (
	"slices"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const multipleClick = 400 * time.Millisecond

// pointer is the state of the mouse between a press and its release.
type pointer struct {
	at       tea.Mouse
	when     time.Time
	clicks   int // 1 selects by characters, 2 by words, 3 by lines
	dragging bool
	from, to textpos.Mark      // what the press itself selected
	others   [][2]textpos.Mark // the head and tail of each cursor that stays beside the new one
}

// Press starts a selection: of characters, words or lines, by the number of clicks.
func (a *Area) Press(at tea.Mouse) {
	p := &a.pointer
	if at != p.at || time.Since(p.when) > multipleClick || p.clicks == 3 {
		p.clicks = 0
	}
	p.at, p.when, p.dragging = at, time.Now(), true
	p.clicks++
	_, tail := a.editor.Cursor()
	pos := a.posAt(at.X, at.Y)
	if !a.keepOthers(pos, at.Mod&(tea.ModAlt|tea.ModCtrl) != 0) {
		p.dragging, p.clicks = false, 0
		return
	}
	from, to := a.unitAt(pos)
	if at.Mod.Contains(tea.ModShift) {
		from, to = tail, tail
	}
	p.from, p.to = textpos.Behind(a.doc, from), textpos.Behind(a.doc, to)
	a.selectTo(at.X, at.Y)
	a.Reveal(Stay)
}

// keepOthers notes the cursors that a press leaves. A first click that would add
// one where there is one removes that instead, and then keepOthers returns false.
func (a *Area) keepOthers(pos int, adding bool) bool {
	p := &a.pointer
	if p.clicks > 1 {
		return true
	}
	p.others = nil
	if !adding {
		return true
	}
	cursors := a.editor.Cursors()
	at := slices.IndexFunc(cursors, func(c editor.Cursor) bool { return StartOf(c) <= pos && pos <= EndOf(c) })
	if at >= 0 && len(cursors) > 1 {
		a.editor.SetCursors(slices.Delete(cursors, at, at+1))
		return false
	}
	for _, c := range cursors {
		p.others = append(p.others, [2]textpos.Mark{textpos.Behind(a.doc, c.Head), textpos.Behind(a.doc, c.Tail)})
	}
	return true
}

// Drag extends it, and scrolls while the pointer is on the top row or under the text.
func (a *Area) Drag(at tea.Mouse) {
	if !a.pointer.dragging {
		return
	}
	if at.Y <= a.y && a.pointer.at.Y > a.y {
		a.Scroll(-1)
	}
	a.pointer.when = time.Time{} // a press after a drag is a first click
	a.selectTo(at.X, at.Y)
	a.Reveal(Touch)
}

func (a *Area) selectTo(x, y int) {
	first, last := a.pointer.from.In(a.doc), a.pointer.to.In(a.doc)
	from, to := a.unitAt(a.posAt(x, y))
	dragged := editor.Cursor{Head: max(to, last), Tail: first}
	if from < first {
		dragged = editor.Cursor{Head: from, Tail: last}
	}
	var cursors []editor.Cursor
	for _, ends := range a.pointer.others {
		cursors = append(cursors, editor.Cursor{Head: ends[0].In(a.doc), Tail: ends[1].In(a.doc)})
	}
	a.editor.SetCursors(append(cursors, dragged))
}

// unitAt selects and returns the place, word or line at pos, by the number of clicks.
func (a *Area) unitAt(pos int) (from, to int) {
	a.editor.Select(pos, pos)
	switch a.pointer.clicks {
	case 2:
		a.editor.SelectWord()
	case 3:
		return a.editor.Lines()
	}
	return a.editor.Selection()
}

// Release ends a drag.
func (a *Area) Release() { a.pointer.dragging = false }
