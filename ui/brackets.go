package ui

import (
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// bracketReach bounds, in code points either side of the caret, the scan that each frame makes.
const bracketReach = 4 << 10

func init() { handlers["matching-bracket"] = (*model).goToBracket }

// bracketsAt returns the bracket after a caret, or else the one before it, and its partner.
func (m *model) bracketsAt(caret int, within crdt.Range) (own, partner int, ok bool) {
	if !strings.ContainsAny(m.doc.Slice(caret-1, caret+1), language.Openers+language.Closers) {
		return 0, 0, false
	}
	l := m.language()
	for _, own := range []int{caret, caret - 1} {
		if partner, ok := textpos.Partner(m.doc, l, own, within); ok {
			return own, partner, true
		}
	}
	return 0, 0, false
}

// matchedBrackets is the pair at the main caret, if both are on the screen.
func (m *model) matchedBrackets() (a, b int, ok bool) {
	rows := m.area.rows
	if len(rows) == 0 {
		return 0, 0, false
	}
	head, _ := m.editor.Cursor()
	return m.bracketsAt(head, crdt.Range{
		From: max(m.doc.LineStart(rows[0].Line), head-bracketReach),
		To:   min(textpos.LineEnd(m.doc, rows[len(rows)-1].Line), head+bracketReach),
	})
}

// goToBracket moves each caret to the partner of the bracket beside it, so that a second go leads back.
func (m *model) goToBracket() tea.Cmd {
	return m.runTask("Looking for brackets", func(t *task) {
		cursors, found := m.cursorsMainLast(), false
		revision := m.doc.Revision()
		for i, c := range cursors {
			if !t.progress(i, len(cursors)) || revision != m.doc.Revision() {
				m.warn("Stopped: the cursors stay")
				return
			}
			if _, partner, ok := m.bracketsAt(c.Head, crdt.Range{To: m.doc.Len()}); ok {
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
		m.area.reveal(distant)
	})
}
