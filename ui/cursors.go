package ui

import (
	"slices"
	"sort"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

func startOf(c editor.Cursor) int { return min(c.Head, c.Tail) }

func endOf(c editor.Cursor) int { return max(c.Head, c.Tail) }

// inView is those of n cursors, in the order of the text, that touch the rows.
func inView(rows []layout.Row, n int, at func(int) editor.Cursor) []editor.Cursor {
	if len(rows) == 0 {
		return nil
	}
	var found []editor.Cursor
	for i := sort.Search(n, func(i int) bool { return endOf(at(i)) >= rows[0].From }); i < n; i++ {
		s := at(i)
		if startOf(s) > rows[len(rows)-1].To {
			break
		}
		found = append(found, s)
	}
	return found
}

// touching is those of the ordered cursors that reach into a range.
func touching(all []editor.Cursor, from, to int) []editor.Cursor {
	all = all[sort.Search(len(all), func(i int) bool { return endOf(all[i]) >= from }):]
	return all[:sort.Search(len(all), func(i int) bool { return startOf(all[i]) >= to })]
}

func (s strip) paintSelections(all []editor.Cursor, p pen) {
	for _, one := range touching(all, s.from, s.to()) {
		s.paint(startOf(one), endOf(one), p)
	}
}

func (s strip) paintCarets(all []editor.Cursor, p pen) {
	for _, one := range touching(all, s.from, s.to()) {
		s.paint(one.Head, one.Head+1, p)
	}
}

func hasCaretAt(all []editor.Cursor, pos int) bool {
	return slices.ContainsFunc(touching(all, pos, pos+1), func(c editor.Cursor) bool { return c.Head == pos })
}

// marks is what a view draws over its text, besides the peers and the matches.
type marks struct {
	cursors  []editor.Cursor // mine, in the order of the text
	revision uint64          // of the text that they are places in
	brackets []int           // the one at the cursor and its partner, or none
}

// readCursors takes in my cursors, and shows them to the peers if this view has the keys and they have changed.
func (m *model) readCursors() {
	was := m.area.marks
	m.area.marks = marks{cursors: m.editor.Cursors(), revision: m.doc.Revision()}
	unchanged := m.told != nil && was.revision == m.doc.Revision() && slices.Equal(was.cursors, m.area.marks.cursors)
	if m.room == nil || m.view != m.focused() || unchanged {
		return
	}
	head, tail := m.editor.Cursor()
	main := editor.Cursor{Head: head, Tail: tail}
	now := append(make([]session.Cursor, 0, len(m.area.marks.cursors)), anchored(m.doc, main))
	for _, c := range m.area.marks.cursors {
		if c != main {
			now = append(now, anchored(m.doc, c))
		}
	}
	if !slices.Equal(now, m.told) {
		m.told = now
		m.room.SetCursors(now)
	}
}

func anchored(doc *crdt.Doc, c editor.Cursor) session.Cursor {
	head := doc.Anchor(c.Head)
	if c.Tail == c.Head {
		return session.Cursor{Head: head, Tail: head}
	}
	return session.Cursor{Head: head, Tail: doc.Anchor(c.Tail)}
}

func located(doc *crdt.Doc, c session.Cursor) editor.Cursor {
	head := doc.Position(c.Head)
	if c.Tail == c.Head {
		return editor.Cursor{Head: head, Tail: head}
	}
	return editor.Cursor{Head: head, Tail: doc.Position(c.Tail)}
}

// paintMyCarets draws the carets that the terminal's own cursor does not show.
func (m *model) paintMyCarets(s strip) {
	main, p := -1, m.Theme.IdleCaret
	if m.view == m.focused() {
		main, _ = m.editor.Cursor()
		p = m.Theme.Caret
	}
	for _, c := range touching(m.area.marks.cursors, s.from, s.to()) {
		if c.Head != main {
			s.paint(c.Head, c.Head+1, p)
		}
	}
}

// caretAt reports whether a caret is drawn on a position.
func (m *model) caretAt(pos int) bool {
	isThere := func(p peer) bool { return p.head == pos || hasCaretAt(p.more, pos) }
	mine := m.area.marks.cursors
	drawn := len(mine) > 1 || m.view != m.focused()
	return drawn && hasCaretAt(mine, pos) || slices.ContainsFunc(m.peerCursors.drawn, isThere)
}
