package editor

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// invert does the opposite of changes, and records that in the current step.
func (h *history) invert(changes []change, mayCancel bool) error {
	moved := h.movedLines(changes)
	for to := len(changes); to > 0; {
		if !h.goOn(len(changes)-to, len(changes)) && mayCancel {
			return errCancelled
		}
		from := to - 1
		for changes[from].paired {
			from--
		}
		if err := h.invertReplacement(changes[from:to], moved); err != nil {
			return err
		}
		to = from
	}
	return nil
}

// invertReplacement takes back an insertion, a removal, or the two sides of a replacement.
func (h *history) invertReplacement(sides []change, moved moves) error {
	h.sides = 0
	var added change
	for _, c := range sides {
		if c.removed == nil && added.ids == nil {
			added = c
		} else if c.removed == nil { // a peer's typing has parted it
			added = change{ids: slices.Concat(added.ids, c.ids)}
		}
	}
	returning := make([]change, len(sides))
	for i, c := range sides {
		if c.removed != nil {
			returning[i] = h.returning(c, added, moved)
		}
	}
	for i, c := range slices.Backward(sides) {
		if c.removed != nil {
			if err := h.revive(returning[i], c.removed, len(sides) == 1); err != nil {
				return err
			}
			continue
		}
		for _, r := range slices.Backward(h.locate(c.ids...)) {
			if err := h.remove(r.From, r.To); err != nil {
				return err
			}
			if len(sides) == 1 { // the pieces of a lone insertion are unrelated
				h.sides = 0
			}
		}
	}
	return nil
}

// revive writes c, which is all or part of a removal, again.
func (h *history) revive(c change, r *removal, alone bool) error {
	ids, err := h.insert(h.findFrom(r.gap, r.origins[0].anchor), c.text, alone)
	if len(ids) == 0 {
		return err
	}
	h.revived.add(c.ids, ids)
	first := len(h.origins)
	for _, o := range r.origins {
		for _, now := range h.revived.appendSuccessors(nil, o.now) {
			if now.Counter >= ids[0].Counter {
				h.origins = append(h.origins, origin{now, o.anchor})
			}
		}
	}
	slices.SortFunc(h.origins[first:], func(a, b origin) int { return cmp.Compare(a.now.Counter, b.now.Counter) })
	return nil
}

// returning is the part of a removal that should come back: not what became text that a peer has since removed.
func (h *history) returning(old, added change, moved moves) change {
	replacementGone := added.ids != nil && h.gone(added.ids...)
	if !strings.Contains(old.text, "\n") {
		if replacementGone || added.ids == nil && h.lineIsCut(old.removed.line) {
			return change{}
		}
		return old
	}
	if moved == nil && !h.touched(added) {
		return old
	}
	lines, successors := split(old, old.text[0] == '\n'), split(added, old.text[0] == '\n')
	tookItsPlace := slices.ContainsFunc(successors, func(l change) bool { return moved[bareLine(l)] != nil })
	var text strings.Builder
	var ids []crdt.Span
	for i, l := range lines {
		lost := false
		switch m := moved[bareLine(l)]; {
		case m != nil:
			lost = m.lost > 0
			m.lost--
		case tookItsPlace: // lines from elsewhere say nothing about this one
		case len(successors) == len(lines):
			lost = h.gone(successors[i].ids...)
		default:
			lost = replacementGone
		}
		if !lost {
			text.WriteString(l.text)
			ids = append(ids, l.ids...)
		}
	}
	return change{ids: ids, text: text.String()}
}

// split cuts a change into lines, each with the newline before it or with the one after it.
func split(c change, newlineFirst bool) []change {
	var lines []change
	var next crdt.Span
	for text, ids := c.text, c.ids; text != ""; {
		size := strings.IndexByte(text, '\n') + 1
		if newlineFirst {
			size = strings.IndexByte(text[1:], '\n') + 1
		}
		if size == 0 {
			size = len(text)
		}
		l := change{text: text[:size]}
		for n := utf8.RuneCountInString(l.text); n > 0; {
			if next.Len == 0 {
				next, ids = ids[0], ids[1:]
			}
			taken := min(n, next.Len)
			l.ids = append(l.ids, crdt.Span{Site: next.Site, Counter: next.Counter, Len: taken})
			next.Counter, next.Len, n = next.Counter+uint64(taken), next.Len-taken, n-taken
		}
		lines, text = append(lines, l), text[size:]
	}
	return lines
}

// moves holds the lines that a step removed in one place and wrote in another, by their text.
type moves map[string]*move

type move struct{ lost int } // how many of them peers have removed since

func bareLine(l change) string { return strings.Trim(l.text, "\n") }

// movedLines is nil if peers have removed nothing from the lines that a step wrote.
func (h *history) movedLines(changes []change) moves {
	wroteLines := func(c change) bool { return c.removed == nil && c.text != "" }
	if !slices.ContainsFunc(changes, func(c change) bool { return wroteLines(c) && h.touched(c) }) {
		return nil
	}
	removed, moved := map[string]bool{}, moves{}
	for _, c := range changes {
		if c.removed != nil && strings.Contains(c.text, "\n") {
			for line := range strings.SplitSeq(c.text, "\n") {
				removed[line] = line != ""
			}
		}
	}
	for _, c := range changes {
		if !wroteLines(c) {
			continue
		}
		for _, l := range split(c, false) {
			text := bareLine(l)
			if !removed[text] {
				continue
			}
			if moved[text] == nil {
				moved[text] = &move{}
			}
			l.text = text // its newline may have stayed
			if h.gone(split(l, false)[0].ids...) {
				moved[text].lost++
			}
		}
	}
	return moved
}

// touched reports whether any character of an insertion has been removed.
func (h *history) touched(c change) bool {
	missing := 0
	for _, id := range c.ids {
		missing += id.Len
	}
	for _, r := range h.locate(c.ids...) {
		missing -= r.To - r.From
	}
	return missing > 0
}
