package ui

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// cursorsAt is cursors in the order of the text, and the revision that they are places in.
type cursorsAt struct {
	cursors  []editor.Cursor
	revision uint64
}

// readCursors takes in my cursors, and shows them to the peers if this view has the keys and they have changed.
func (m *model) readCursors() {
	was := m.mine
	m.mine = cursorsAt{m.editor.Cursors(), m.doc.Revision()}
	unchanged := m.told != nil && was.revision == m.doc.Revision() && slices.Equal(was.cursors, m.mine.cursors)
	if m.room == nil || !m.hasKeys() || unchanged {
		return
	}
	head, tail := m.editor.Cursor()
	main := editor.Cursor{Head: head, Tail: tail}
	now := append(make([]session.Cursor, 0, len(m.mine.cursors)), anchored(m.doc, main))
	for _, c := range m.mine.cursors {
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

// decorateMine draws my selections, and the carets that the terminal's own cursor does not show.
func (m *model) decorateMine(row *textarea.Row) {
	main, caret := -1, row.Theme.IdleCaret
	if m.hasKeys() {
		main, _ = m.editor.Cursor()
		caret = row.Theme.Caret
	}
	row.Selections(m.mine.cursors, row.Theme.Selection)
	row.Carets(m.mine.cursors, main, caret)
}
