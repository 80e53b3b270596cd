package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// goToBracket moves each caret to the partner of the bracket beside it, so that a second go leads back.
func goToBracket(p *pane) tea.Cmd {
	return p.runTask("Looking for brackets", func(t *task) {
		cursors, found := p.area.CursorsMainLast(), false
		revision := p.doc.Revision()
		for i, c := range cursors {
			if !t.progress(i, len(cursors)) || revision != p.doc.Revision() {
				p.warn("Cancelled: the cursors have not moved")
				return
			}
			if _, partner, ok := p.area.BracketsAt(c.Head, crdt.Range{To: p.doc.Len()}, p.language); ok {
				cursors[i], found = editor.Cursor{Head: partner, Tail: partner}, true
				if p.ui.input.marking {
					cursors[i].Tail = c.Tail
				}
			}
		}
		if !found {
			p.warn("No bracket with a partner is beside the cursor")
			return
		}
		p.editor.SetCursors(cursors)
		p.area.Reveal(textarea.Distant)
	})
}
