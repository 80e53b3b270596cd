package editor

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// This file tells whether peers have taken away the text that a change was meant for.

// A lineOfPiece is what shows that the line around a piece of text still exists.
type lineOfPiece struct {
	beside   [2]crdt.Span // the piece's neighbours, where they are on its line
	newlines [2]crdt.Span // before and after the line, where there are any
}

func lineAround(doc *crdt.Doc, from, to int) lineOfPiece {
	line := doc.LineOf(from)
	start, end := doc.LineStart(line), textpos.LineEnd(doc, line)
	l := lineOfPiece{newlines: [2]crdt.Span{idAt(doc, start-1), idAt(doc, end)}}
	if from > start {
		l.beside[0] = idAt(doc, from-1)
	}
	if to < end {
		l.beside[1] = idAt(doc, to)
	}
	return l
}

// lineIsCut reports whether a piece put back would land in another line than its own.
func (h *history) lineIsCut(l lineOfPiece) bool {
	if l.beside == [2]crdt.Span{} || !h.gone(l.beside[:]...) {
		return false
	}
	wasLast := l.newlines[1].Len == 0 && l.newlines[0].Len > 0
	return wasLast || slices.ContainsFunc(l.newlines[:], func(id crdt.Span) bool { return id.Len > 0 && h.gone(id) })
}

// survivors returns where the characters [from, to) of base are now, and whether all are left.
func (h *history) survivors(base *crdt.Doc, from, to int) (now []crdt.Range, all bool) {
	now = h.locate(base.Spans(from, to)...)
	left := 0
	for _, r := range now {
		left += r.To - r.From
	}
	return now, left == to-from
}

// outdated reports whether a change would write in place of text, or into a line, that has been removed.
func (h *history) outdated(base *crdt.Doc, c Change) bool {
	if c.From == c.To {
		return h.lineIsCut(lineAround(base, c.From, c.To))
	}
	_, all := h.survivors(base, c.From, c.To)
	return !all && c.Text != ""
}

// clashes reports whether change i of a plan cannot be merged with what was done since its base.
func (h *history) clashes(p plan, i int) bool {
	c, base := p.changes[i], p.base
	from, to := max(0, c.From-1), min(c.To+1, base.Len())
	touchesNext := i+1 < len(p.changes) && p.changes[i+1].From == c.To // which may have been made already
	if touchesNext {
		to = c.To
	}
	if _, all := h.survivors(base, from, to); !all {
		return true
	}
	old := base.Slice(c.From, c.To)
	if old == "" && strings.HasPrefix(c.Text, "\n") && !touchesNext { // typing at the end of a line would go to the new one
		next := h.doc.Len()
		if c.To < base.Len() {
			next = h.locate(idAt(base, c.To))[0].From
		}
		return textpos.Behind(base, c.From).In(h.doc) < next
	}
	if !strings.Contains(old, "\n") {
		return false
	}
	// What was typed into lines that go would be left behind in some other line.
	typedBefore, typedAfter := old[0] != '\n', old[len(old)-1] != '\n' && !touchesNext
	if !typedBefore {
		from = c.From
	}
	if !typedAfter {
		to = c.To
	}
	now, _ := h.survivors(base, from, to)
	return len(now) > 1 || typedBefore && c.From == 0 && now[0].From > 0 ||
		typedAfter && c.To == base.Len() && now[0].To < h.doc.Len()
}
