package doubles

import (
	"cmp"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// mayBeDouble reports whether both sides have something new here, and in part the same.
func (s stretch) mayBeDouble() bool {
	return slices.ContainsFunc(s.columns, func(col column) bool {
		return col.paired() && s.cells[col[mine]].isNew() && s.cells[col[theirs]].isNew() && !s.cells[col[mine]].blank()
	})
}

// undoneEdits returns where taking a change back may have taken an edit with it.
func (t *text) undoneEdits() (places []cellRange) {
	for _, s := range t.stretches() {
		if slices.ContainsFunc(s.own(), func(c cell) bool { return c.mayBeEdit }) && spell(s.own(), mine) != spell(s.own(), theirs) {
			places = append(places, t.lines(s.cellRange))
		}
	}
	return joinRanges(places)
}

// collisions returns the lines in which the two sides' changes touch, that both
// reworded, or that one added next to a line that the other indented anew.
func (t *text) collisions(unsettled []cellRange) (found []cellRange) {
	var reworded, added, indented [2][]cellRange
	for _, r := range unsettled {
		for _, change := range t.changesIn(r) {
			// Spaces within a line are a formatter's work. Line ends and indentation carry meaning.
			var matters, inked [2]bool
			for _, c := range t.cells[change.from:change.to] {
				inked[c.changer()] = inked[c.changer()] || !c.blank()
				matters[c.changer()] = inked[c.changer()] || matters[c.changer()] || c.char == '\n' || t.inIndentation(change.from)
			}
			lines, s := t.lines(change), mine
			if matters[theirs] {
				s = theirs
			}
			switch {
			case matters[mine] == matters[theirs] && t.changers(change) == both:
				found = append(found, lines)
			case inked[s] && t.isWholeLines(change):
				added[s] = append(added[s], lines)
			case inked[s]:
				reworded[s] = append(reworded[s], lines)
			case matters[s] && !t.isWholeLines(change):
				indented[s] = append(indented[s], cellRange{max(0, lines.from-1), min(len(t.cells), lines.to+1)})
			}
		}
	}
	return slices.Concat(found, overlaps(reworded[mine], reworded[theirs]), overlaps(indented[mine], indented[theirs]),
		overlaps(indented[mine], added[theirs]), overlaps(added[mine], indented[theirs]))
}

// inIndentation reports whether only white space stands before a cell in its line.
func (t *text) inIndentation(index int) bool {
	for _, c := range slices.Backward(t.cells[max(0, index-maxReach):index]) {
		if c.char == '\n' || !c.blank() {
			return c.char == '\n'
		}
	}
	return true
}

// changesIn cuts a range at the characters that both sides have.
func (t *text) changesIn(r cellRange) (changes []cellRange) {
	for i := r.from; i < r.to; i++ {
		switch n := len(changes); {
		case !t.cells[i].isChange():
		case n > 0 && changes[n-1].to == i:
			changes[n-1].to++
		default:
			changes = append(changes, cellRange{i, i + 1})
		}
	}
	return changes
}

// isWholeLines reports whether a change adds or removes lines, and so leaves its neighbours alone.
func (t *text) isWholeLines(change cellRange) bool {
	endsLine := func(i int) bool { return i < 0 || i == len(t.cells) || t.cells[i].char == '\n' }
	return endsLine(change.from-1) && endsLine(change.to-1) || endsLine(change.from) && endsLine(change.to)
}

// lines widens a range to line ends that both sides have, or as far as a line is followed.
func (t *text) lines(r cellRange) cellRange {
	isBreak := func(i int) bool { return t.cells[i].char == '\n' && t.cells[i].side == both }
	for stop := max(0, r.from-maxReach); r.from > stop && !isBreak(r.from-1); {
		r.from--
	}
	if t.endsLineOnBothSides(r) {
		return r
	}
	for stop := min(len(t.cells), r.to+maxReach); r.to < stop && !isBreak(r.to-1); {
		r.to++
	}
	return r
}

func (t *text) endsLineOnBothSides(r cellRange) bool {
	for s := range both {
		if text := spell(t.cells[r.from:r.to], s); text != "" && !strings.HasSuffix(text, "\n") {
			return false
		}
	}
	return true
}

// overlaps returns the union of each two ranges that share a cell. Both lists ascend.
func overlaps(a, b []cellRange) (shared []cellRange) {
	for len(a) > 0 && len(b) > 0 {
		if a[0].from < b[0].to && b[0].from < a[0].to {
			shared = append(shared, cellRange{min(a[0].from, b[0].from), max(a[0].to, b[0].to)})
		}
		if a[0].to < b[0].to {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return shared
}

func joinRanges(ranges []cellRange) (joined []cellRange) {
	slices.SortFunc(ranges, func(a, b cellRange) int { return cmp.Compare(a.from, b.from) })
	for _, r := range ranges {
		if n := len(joined); n > 0 && r.from < joined[n-1].to {
			joined[n-1].to = max(joined[n-1].to, r.to)
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}

func (t *text) describe(merged *crdt.Doc, r cellRange) Place {
	cells := t.cells[r.from:r.to]
	place := Place{From: merged.Anchor(t.position(r.from)), To: merged.Anchor(t.position(r.to))}
	for s := range both {
		place.Sides[s].Text = spell(cells, s)
	}
	for _, c := range slices.Backward(cells) {
		if place.ByFile = place.ByFile || c.byFile; c.isNew() {
			place.Sides[c.side].Site = c.site
		}
	}
	return place
}
