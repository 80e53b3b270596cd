package textdiff

import "strings"

// Merge3 returns base with the changes of both sides. A change made on both
// counts once. Where the two conflict, what either deleted is gone and what
// each inserted is kept whole, with no markers. In doubt a passage is kept
// twice, which shows, and not woven into another, which does not.
func Merge3(base, ours, theirs string) string {
	t := triple{base, ours, theirs, newBudget()}
	if text, ok := t.trivial(); ok {
		return text
	}
	mine, others := t.pair(base, ours).changedLines(hashBytes), t.pair(base, theirs).changedLines(hashBytes)
	// Neighbouring lines count as one place, since the sides may have aligned the same change differently.
	touches := func(c Change, _, to int) bool { return c.OldFrom <= to }
	return t.weave(mine, others, touches, func(place triple, _, _ []Change) string { return place.mergeLines() })
}

// triple is a text, or one place in it, as each of the three versions has it.
type triple struct {
	base, ours, theirs string
	*budget
}

func (t triple) trivial() (string, bool) {
	switch {
	case t.ours == t.base:
		return t.theirs, true
	case t.theirs == t.base || t.theirs == t.ours:
		return t.ours, true
	}
	return "", false
}

// weave applies both lists of changes to the base. Changes for which joins
// holds form one place, and resolve words a place that the sides disagree on.
func (t triple) weave(mine, others []Change, joins func(c Change, from, to int) bool,
	resolve func(place triple, mine, others []Change) string,
) string {
	var out strings.Builder
	done := 0
	for len(mine)+len(others) > 0 {
		i, j := 0, 0
		var first Change
		if len(others) == 0 || len(mine) > 0 && startsFirst(mine[0], others[0]) {
			first, i = mine[0], 1
		} else {
			first, j = others[0], 1
		}
		from, to := first.OldFrom, first.OldTo
		for {
			if i < len(mine) && joins(mine[i], from, to) {
				to, i = max(to, mine[i].OldTo), i+1
			} else if j < len(others) && joins(others[j], from, to) {
				to, j = max(to, others[j].OldTo), j+1
			} else {
				break
			}
		}
		place := triple{t.base[from:to], t.side(t.ours, mine[:i], from, to), t.side(t.theirs, others[:j], from, to), t.budget}
		text, ok := place.trivial()
		if !ok {
			text = resolve(place, mine[:i], others[:j])
		}
		out.WriteString(t.base[done:from])
		out.WriteString(text)
		mine, others, done = mine[i:], others[j:], to
	}
	out.WriteString(t.base[done:])
	return out.String()
}

func startsFirst(a, b Change) bool {
	return a.OldFrom < b.OldFrom || a.OldFrom == b.OldFrom && a.OldTo <= b.OldTo
}

// side returns what base[from:to] became in text, given the changes within it.
func (t triple) side(text string, changes []Change, from, to int) string {
	if len(changes) == 0 {
		return t.base[from:to]
	}
	first, last := changes[0], changes[len(changes)-1]
	return text[first.NewFrom-(first.OldFrom-from) : last.NewTo+(to-last.OldTo)]
}

func (t triple) mergeWords() string {
	if text, ok := t.trivial(); ok {
		return text
	}
	overlaps := func(c Change, from, to int) bool {
		return c.OldFrom < to || c.OldFrom == from && c.OldTo == to
	}
	return t.weave(t.changesTo(t.ours), t.changesTo(t.theirs), overlaps,
		func(_ triple, mine, others []Change) string {
			return union(inserted(t.ours, mine), inserted(t.theirs, others))
		})
}

// changesTo gives a line that was rewritten its own line end, which the other side may have deleted with the old line.
func (t triple) changesTo(text string) []Change {
	changes := t.pair(t.base, text).readableChanges()
	for i, c := range changes {
		if startsLine(t.base, c.OldFrom) && !startsLine(text, c.NewTo) && strings.HasPrefix(t.base[c.OldTo:], "\n") {
			changes[i].OldTo, changes[i].NewTo = c.OldTo+1, c.NewTo+1
		}
	}
	return changes
}

func inserted(text string, changes []Change) string {
	var out strings.Builder
	for _, c := range changes {
		out.WriteString(text[c.NewFrom:c.NewTo])
	}
	return out.String()
}

// union keeps two insertions at one place.
func union(ours, theirs string) string {
	switch {
	case grewFrom(ours, theirs):
		return ours
	case grewFrom(theirs, ours):
		return theirs
	}
	return ours + theirs
}

// grewFrom reports whether long is short with more typed into or around it.
func grewFrom(long, short string) bool {
	const minEcho = 4 // a shorter text turns up inside another by chance
	head, tail := commonEnds(short, long)
	return head+tail == len(short) || len(short) >= minEcho && strings.Contains(long, short)
}
