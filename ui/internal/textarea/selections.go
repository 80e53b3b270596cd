package textarea

import (
	"slices"
	"sort"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/layout"
)

// Selections is the range of each cursor, in the order of the text.
func (a *Area) Selections() []crdt.Range {
	cursors := a.editor.Cursors()
	ranges := make([]crdt.Range, len(cursors))
	for i, c := range cursors {
		ranges[i] = crdt.Range{From: min(c.Head, c.Tail), To: max(c.Head, c.Tail)}
	}
	return ranges
}

// IsEmpty reports whether a range holds nothing.
func IsEmpty(r crdt.Range) bool { return r.From == r.To }

// HasSelection reports whether any cursor selects something.
func (a *Area) HasSelection() bool { return len(slices.DeleteFunc(a.Selections(), IsEmpty)) > 0 }

// SelectRanges gives each range a cursor.
func (a *Area) SelectRanges(ranges []crdt.Range) {
	cursors := make([]editor.Cursor, len(ranges))
	for i, r := range ranges {
		cursors[i] = editor.Cursor{Head: r.To, Tail: r.From}
	}
	a.editor.SetCursors(cursors)
}

// CursorsMainLast is the cursors in an order that SetCursors takes back unchanged.
func (a *Area) CursorsMainLast() []editor.Cursor {
	head, tail := a.editor.Cursor()
	main := editor.Cursor{Head: head, Tail: tail}
	return append(slices.DeleteFunc(a.editor.Cursors(), func(c editor.Cursor) bool { return c == main }), main)
}

// DropSelection leaves each cursor's caret.
func (a *Area) DropSelection() {
	cursors := a.CursorsMainLast()
	for i, c := range cursors {
		cursors[i].Tail = c.Head
	}
	a.editor.SetCursors(cursors)
}

// MarkedRanges follow the text, and take in what is written at their edges.
type MarkedRanges []markedRange

type markedRange struct {
	from, to textpos.Mark
	toEnd    bool // no character follows it that a mark could stay in front of
}

// MarkRanges ties ranges to their text.
func MarkRanges(doc *crdt.Doc, ranges []crdt.Range) MarkedRanges {
	marked := make(MarkedRanges, len(ranges))
	for i, r := range ranges {
		marked[i] = markedRange{textpos.Behind(doc, r.From), textpos.InFront(doc, r.To), r.To == doc.Len()}
	}
	return marked
}

// In is where the ranges are now.
func (marked MarkedRanges) In(doc *crdt.Doc) []crdt.Range {
	ranges := make([]crdt.Range, len(marked))
	for i, r := range marked {
		ranges[i] = crdt.Range{From: r.from.In(doc), To: doc.Len()}
		if !r.toEnd {
			ranges[i].To = max(ranges[i].From, r.to.In(doc))
		}
	}
	return textpos.Join(ranges, -1)
}

// SelectedLines is the whole lines that the cursors touch.
func (a *Area) SelectedLines() []crdt.Range { return textpos.WholeLines(a.doc, a.Selections()) }

// StartOf is where a cursor's selection starts.
func StartOf(c editor.Cursor) int { return min(c.Head, c.Tail) }

// EndOf is where it ends.
func EndOf(c editor.Cursor) int { return max(c.Head, c.Tail) }

// InView is those of n cursors, in the order of the text, that touch the rows.
func InView(rows []layout.Row, n int, at func(int) editor.Cursor) []editor.Cursor {
	if len(rows) == 0 {
		return nil
	}
	var found []editor.Cursor
	for i := sort.Search(n, func(i int) bool { return EndOf(at(i)) >= rows[0].From }); i < n; i++ {
		s := at(i)
		if StartOf(s) > rows[len(rows)-1].To {
			break
		}
		found = append(found, s)
	}
	return found
}

// touching is those of the ordered cursors that reach into a range.
func touching(all []editor.Cursor, from, to int) []editor.Cursor {
	all = all[sort.Search(len(all), func(i int) bool { return EndOf(all[i]) >= from }):]
	return all[:sort.Search(len(all), func(i int) bool { return StartOf(all[i]) >= to })]
}
