package editor

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// MaxCursors is the most cursors that an Editor keeps.
const MaxCursors = 10_000

// A Cursor is a caret and the other end of its selection, equal if nothing is selected.
type Cursor struct{ Head, Tail int }

func (c Cursor) from() int { return min(c.Head, c.Tail) }

func (c Cursor) to() int { return max(c.Head, c.Tail) }

func (c Cursor) empty() bool { return c.Head == c.Tail }

// spanning is a cursor that points the same way as c.
func (c Cursor) spanning(from, to int) Cursor {
	if c.Head < c.Tail {
		return Cursor{from, to}
	}
	return Cursor{to, from}
}

type cursorMarks struct{ head, tail textpos.Mark }

// Cursor returns the main caret and the other end of its selection, equal if nothing is selected.
func (e *Editor) Cursor() (head, tail int) {
	cursors := e.current()
	c := cursors[e.main]
	return c.Head, c.Tail
}

// Selection returns the main selected range, which is empty at the caret if nothing is selected.
func (e *Editor) Selection() (from, to int) {
	head, tail := e.Cursor()
	return min(head, tail), max(head, tail)
}

// Cursors returns every cursor, the main one included, in the order of the text. None overlap.
func (e *Editor) Cursors() []Cursor { return slices.Clone(e.current()) }

// Select leaves one cursor, with the caret at head and the other end of the selection at tail.
// Positions outside the text go to its ends.
func (e *Editor) Select(head, tail int) { e.SetCursors([]Cursor{{head, tail}}) }

// SetCursors replaces the cursors with the last MaxCursors of those given, and the very last
// becomes the main one. Those that overlap are merged. An empty list changes nothing.
func (e *Editor) SetCursors(cursors []Cursor) {
	cursors = cursors[max(0, len(cursors)-MaxCursors):]
	if len(cursors) > 0 {
		e.EndStep()
		e.setCursors(slices.Clone(cursors), len(cursors)-1)
	}
}

// moveEach puts each cursor somewhere else.
func (e *Editor) moveEach(move func(Cursor) Cursor) {
	cursors := e.Cursors()
	for i, c := range cursors {
		cursors[i] = move(c)
	}
	e.EndStep()
	e.setCursors(cursors, e.main)
}

// current returns the cursors, brought up to date with peers' edits. The caller may not change them.
func (e *Editor) current() []Cursor {
	if e.revision == e.doc.Revision() {
		return e.cursors
	}
	e.revision = e.doc.Revision()
	collided, followed := false, false
	for i, m := range e.marks {
		c := Cursor{Head: m.head.In(e.doc)}
		c.Tail = c.Head
		if m.tail != m.head {
			c.Tail = m.tail.In(e.doc)
		}
		if i < len(e.lines.held) {
			marked := c
			c = e.lines.follow(e.doc, i, c)
			followed = followed || c != marked
		}
		e.cursors[i] = c
		collided = collided || i > 0 && overlap(e.cursors[i-1], c)
	}
	if collided || followed {
		e.setCursors(e.cursors, e.main)
	} else {
		e.lines.hold(e.doc, e.cursors, false)
	}
	return e.cursors
}

// overlap reports whether a and the later b must become one. Two selections may touch.
func overlap(a, b Cursor) bool {
	return b.from() < a.to() || b.from() == a.to() && (a.empty() || b.empty())
}

// setCursors takes over a list, and puts it in order.
func (e *Editor) setCursors(cursors []Cursor, main int) {
	for i, c := range cursors {
		cursors[i] = Cursor{max(0, min(c.Head, e.doc.Len())), max(0, min(c.Tail, e.doc.Len()))}
	}
	mainCursor := cursors[main]
	slices.SortStableFunc(cursors, func(a, b Cursor) int { return cmp.Compare(a.from(), b.from()) })
	e.cursors, e.marks, e.revision = cursors[:0], e.marks[:0], e.doc.Revision()
	for _, c := range cursors {
		if n := len(e.cursors); n > 0 && overlap(e.cursors[n-1], c) {
			last, lead := e.cursors[n-1], c
			if c.empty() {
				lead = last
			}
			e.cursors[n-1] = lead.spanning(last.from(), max(last.to(), c.to()))
		} else {
			e.cursors = append(e.cursors, c)
		}
		if c == mainCursor {
			e.main = len(e.cursors) - 1
		}
	}
	for _, c := range e.cursors {
		head := e.mark(c.Head, c.Tail)
		tail := head
		if !c.empty() {
			tail = e.mark(c.Tail, c.Head)
		}
		e.marks = append(e.marks, cursorMarks{head, tail})
	}
	e.lines.hold(e.doc, e.cursors, e.history.busy)
}

// mark holds one end of a selection so that what a peer types at its edge stays outside it.
func (e *Editor) mark(end, other int) textpos.Mark {
	if end < other {
		return textpos.InFront(e.doc, end)
	}
	return textpos.Behind(e.doc, end)
}

// selectedLines returns the runs of whole lines that the cursors touch, each without its last newline.
func (e *Editor) selectedLines() []crdt.Range {
	var selections []crdt.Range
	for _, c := range e.current() {
		selections = append(selections, crdt.Range{From: c.from(), To: c.to()})
	}
	return textpos.WholeLines(e.doc, selections)
}
