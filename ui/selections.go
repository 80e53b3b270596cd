package ui

import (
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// selections is the range of each cursor, in the order of the text.
func (m *model) selections() []crdt.Range {
	cursors := m.editor.Cursors()
	ranges := make([]crdt.Range, len(cursors))
	for i, c := range cursors {
		ranges[i] = crdt.Range{From: min(c.Head, c.Tail), To: max(c.Head, c.Tail)}
	}
	return ranges
}

func isEmpty(r crdt.Range) bool { return r.From == r.To }

func (m *model) hasSelection() bool { return len(slices.DeleteFunc(m.selections(), isEmpty)) > 0 }

func (m *model) selectRanges(ranges []crdt.Range) {
	cursors := make([]editor.Cursor, len(ranges))
	for i, r := range ranges {
		cursors[i] = editor.Cursor{Head: r.To, Tail: r.From}
	}
	m.editor.SetCursors(cursors)
}

// cursorsMainLast is the cursors in an order that SetCursors takes back unchanged.
func (m *model) cursorsMainLast() []editor.Cursor {
	head, tail := m.editor.Cursor()
	main := editor.Cursor{Head: head, Tail: tail}
	return append(slices.DeleteFunc(m.editor.Cursors(), func(c editor.Cursor) bool { return c == main }), main)
}

// dropSelection leaves each cursor's caret.
func (m *model) dropSelection() {
	cursors := m.cursorsMainLast()
	for i, c := range cursors {
		cursors[i].Tail = c.Head
	}
	m.editor.SetCursors(cursors)
}

// markedRanges follow the text, and take in what is written at their edges.
type markedRanges []markedRange

type markedRange struct {
	from, to textpos.Mark
	toEnd    bool // no character follows it that a mark could stay in front of
}

func markRanges(doc *crdt.Doc, ranges []crdt.Range) markedRanges {
	marked := make(markedRanges, len(ranges))
	for i, r := range ranges {
		marked[i] = markedRange{textpos.Behind(doc, r.From), textpos.InFront(doc, r.To), r.To == doc.Len()}
	}
	return marked
}

func (marked markedRanges) in(doc *crdt.Doc) []crdt.Range {
	ranges := make([]crdt.Range, len(marked))
	for i, r := range marked {
		ranges[i] = crdt.Range{From: r.from.In(doc), To: doc.Len()}
		if !r.toEnd {
			ranges[i].To = max(ranges[i].From, r.to.In(doc))
		}
	}
	return textpos.Join(ranges, -1)
}
