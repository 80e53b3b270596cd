package editor

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// gapFillers is what a formatter adds and removes between the tokens of a line.
const gapFillers = " \t;,"

// Undisturbing returns a formatter's changes to base, without those of a gap that someone is writing at:
// one of the carets is in it, or it has been edited since. To a formatter the blank in "return " is
// waste, but its writer's next word needs it. The carets are positions in the present text.
func (e *Editor) Undisturbing(base *crdt.Doc, changes []Change, carets []int) []Change {
	return slices.DeleteFunc(slices.Clone(changes), func(c Change) bool {
		if strings.Trim(base.Slice(c.From, c.To)+c.Text, gapFillers+"\r\n") != "" {
			return false
		}
		from, to := gapAround(base, c)
		if isIndentation(base, from, to) && !strings.Contains(c.Text, "\n") { // which must stay in line with its block
			return false
		}
		start, end := textpos.Behind(base, from).In(e.doc), textpos.InFront(base, to).In(e.doc)
		edited := end < start || e.doc.Slice(max(0, start-1), end+1) != base.Slice(max(0, from-1), to+1)
		return edited || slices.ContainsFunc(carets, func(caret int) bool { return start <= caret && caret <= end })
	})
}

func gapAround(doc *crdt.Doc, c Change) (from, to int) {
	fills := func(pos int) bool { return strings.ContainsAny(doc.Slice(pos, pos+1), gapFillers) }
	for from = c.From; from > 0 && fills(from-1); {
		from--
	}
	for to = c.To; to < doc.Len() && fills(to); {
		to++
	}
	return from, to
}

// isIndentation reports whether a gap is the start of a line that has more in it.
func isIndentation(doc *crdt.Doc, from, to int) bool {
	return from == doc.LineStart(doc.LineOf(to)) && to < doc.Len() && doc.Slice(to, to+1) != "\n"
}
