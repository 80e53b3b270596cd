package ui

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// textAt is a document's text at a revision.
type textAt struct {
	text     string
	revision uint64
	known    bool
}

// bookmarks is what another screen needs to go on where this one is.
func (m *model) bookmarks() (marks []session.Bookmark) {
	for _, b := range m.buffers {
		if b != m.home {
			b.session.Read(func(doc *crdt.Doc) { marks = append(marks, m.bookmarkOf(b, doc)) })
		}
	}
	return marks
}

func (m *model) bookmarkOf(b *buffer, doc *crdt.Doc) session.Bookmark {
	head, _ := b.views[0].editor.Cursor()
	line := doc.LineOf(head)
	mark := session.Bookmark{Path: b.status.Path, Shared: b.room != nil, Line: line + 1, Column: head - doc.LineStart(line) + 1, Front: b == m.focused().buffer}
	if mark.Shared {
		return mark
	}
	status := b.session.Status()
	mark.Path, mark.Unsaved = status.File, status.Unsaved
	if mark.Unsaved {
		if !b.unsaved.known || b.unsaved.revision != doc.Revision() {
			b.unsaved = textAt{doc.String(), doc.Revision(), true}
		}
		mark.Text = b.unsaved.text
	}
	return mark
}
