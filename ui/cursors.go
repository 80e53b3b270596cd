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

// readCursors takes in my cursors, and shows them to the peers if this pane has the keys and they have changed.
func (p *pane) readCursors() {
	was := p.mine
	p.mine = cursorsAt{p.editor.Cursors(), p.doc.Revision()}
	unchanged := p.told != nil && was.revision == p.doc.Revision() && slices.Equal(was.cursors, p.mine.cursors)
	if p.room == nil || !p.hasKeys() || unchanged {
		return
	}
	head, tail := p.editor.Cursor()
	main := editor.Cursor{Head: head, Tail: tail}
	now := append(make([]session.Cursor, 0, len(p.mine.cursors)), anchored(p.doc, main))
	for _, c := range p.mine.cursors {
		if c != main {
			now = append(now, anchored(p.doc, c))
		}
	}
	if !slices.Equal(now, p.told) {
		p.told = now
		p.room.SetCursors(now)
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
func decorateMine(p *pane, row *textarea.Row) {
	main, caret := -1, row.Theme.IdleCaret
	if p.hasKeys() {
		main, _ = p.editor.Cursor()
		caret = row.Theme.Caret
	}
	row.Selections(p.mine.cursors, row.Theme.Selection)
	row.Carets(p.mine.cursors, main, caret)
}
