package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

func init() { handlers["matching-bracket"] = (*model).goToBracket }

// goToBracket moves each caret to the partner of the bracket beside it, so that a second go leads back.
func (m *model) goToBracket() tea.Cmd {
	return m.runTask("Looking for brackets", func(t *task) {
		cursors, found := m.area.CursorsMainLast(), false
		revision := m.doc.Revision()
		for i, c := range cursors {
			if !t.progress(i, len(cursors)) || revision != m.doc.Revision() {
				m.warn("Stopped: the cursors stay")
				return
			}
			if _, partner, ok := m.area.BracketsAt(c.Head, crdt.Range{To: m.doc.Len()}, m.language); ok {
				cursors[i], found = editor.Cursor{Head: partner, Tail: partner}, true
				if m.input.marking {
					cursors[i].Tail = c.Tail
				}
			}
		}
		if !found {
			m.warn("No bracket with a partner is beside the cursor")
			return
		}
		m.editor.SetCursors(cursors)
		m.area.Reveal(textarea.Distant)
	})
}
