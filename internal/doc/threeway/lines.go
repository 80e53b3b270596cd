package threeway

import (
	"slices"
	"strings"
)

// lines cuts a text at its line ends, but a whole conflict counts as one line, so that no merge can break its markers up.
func (t *text) lines() (lines []excerpt) {
	for from := 0; from < len(t.all); {
		line := t.lineAt(from)
		if versions, to := t.conflictAt(from); versions != nil {
			line.to = to
		}
		lines, from = append(lines, line), line.to
	}
	return lines
}

func (t *text) lineAt(from int) excerpt {
	return excerpt{t, from, from + strings.IndexByte(t.all[from:], '\n') + 1}
}

// likeness is the same for lines that differ only in white space, and for conflicts between the same versions.
func likeness(line excerpt) string {
	if !isConflict(line) {
		return line.ink()
	}
	versions, _ := line.conflictAt(line.from)
	var inks []string
	for _, v := range versions {
		inks = append(inks, v.ink())
	}
	slices.Sort(inks)
	return strings.Join(inks, "\n")
}

// mergeByInk merges lines that both sides changed. Git would call them a conflict.
// Compared without their white space, most lines that a formatter touched are unchanged.
func (m *merger) mergeByInk(lines [3][]excerpt, exact region) {
	for _, r := range exact.orSmaller(compare(lines, likeness)).withoutChanceMatches(lines).split(touches) {
		switch {
		case r.hunks == nil:
			for line := range r.singly {
				m.mergeLayout(of(line, lines))
			}
		case r.changedByBoth() && (m.countTwinsOnce(r, lines) || m.keepOpposedChoices(r, lines)):
		case r.changedByBoth() && repeatsConflict(of(r, lines)):
			m.conflict(of(r, lines))
		default:
			for _, part := range r.split(overlaps) {
				m.mergeHunks(part, lines)
			}
		}
	}
}

// mergeHunks merges one hunk, or some that change the same lines or add at the same place.
func (m *merger) mergeHunks(r region, all [3][]excerpt) {
	lines := of(r, all)
	texts := m.join(lines)
	layoutOnly := func(s side) bool { return len(lines[base]) > 0 && texts[s].ink() == texts[base].ink() }
	movedAway := func(s side) bool { // by a correction, which is nobody's opinion of the other side's change
		return len(lines[s]) == 0 && texts[base].has(func(c cut) bool { return c.byCorrection() && isInked(c) }) &&
			!texts[base].has(func(c cut) bool { return !c.in[s] && !c.byCorrection() && isInked(c) })
	}
	switch {
	case !r.changedByBoth():
		m.watchIndentation(r, all)
		m.mergeLayout(lines)
	case layoutOnly(left) || layoutOnly(right):
		m.mergeLayout(lines)
	case movedAway(left) || movedAway(right):
		m.takeBoth(lines[left], lines[right])
	case texts[base].ink() == "" && (!bothReplace(texts[left], texts[right]) || !m.mayConflict(texts)) && !sharesVersion(lines):
		m.watchLikeness(texts)
		m.takeBoth(lines[left], lines[right])
	case !hasConflict(lines) && m.addWithin(r, all):
	default:
		m.mergeOrConflict(lines)
	}
}

// mergeLayout is for lines in which at most one side changed more than white space, labels or the order of versions.
func (m *merger) mergeLayout(lines [3][]excerpt) {
	texts := m.join(lines)
	unchanged := func(s side) bool {
		return texts[s].ink() == texts[base].ink() || slices.EqualFunc(lines[s], lines[base], func(a, b excerpt) bool { return likeness(a) == likeness(b) })
	}
	switch {
	case m.takePlainly(texts):
	case !hasConflict(lines):
		m.mergeSpacing(lines)
	case unchanged(left) && unchanged(right):
		m.take(better(texts[left], texts[right]))
	case unchanged(left):
		m.take(texts[right])
	default:
		m.take(texts[left])
	}
}

// bothReplace reports whether two new texts seem to stand in place of one that both sides deleted.
func bothReplace(a, b excerpt) bool {
	replaces := func(e excerpt) bool {
		c, found := e.firstNew()
		return found && (c.replaces || c.afterDelete && c.seam) && isInked(c)
	}
	return replaces(a) && replaces(b)
}

// replacesDeleted reports whether one side wrote in place of whole lines that the other only deleted.
func replacesDeleted(texts [3]excerpt) bool {
	if texts[base].ink() != "" || (texts[left].ink() == "") == (texts[right].ink() == "") {
		return false
	}
	replaces := func(c cut) bool { return c.replaces && isInked(c) && !c.byCorrection() }
	return texts[left].has(replaces) || texts[right].has(replaces)
}

// bothTyped reports whether two people each added a line by typing. It did not come by two roads, so both stay.
func bothTyped(a, b excerpt) bool {
	x, _ := a.firstNew()
	y, _ := b.firstNew()
	return x.piece != nil && y.piece != nil && x.typed() && y.typed() && !bothReplace(a, b)
}

// takeBoth takes lines that two sides added at one place, one side's after the other's. If both
// typed, the lines stay in the CRDT's order instead, since undo cannot follow a line that is moved.
func (m *merger) takeBoth(a, b []excerpt) {
	isTyped := func(line excerpt) bool { return line.has(cut.typed) }
	mayAlternate := slices.ContainsFunc(a, isTyped) && slices.ContainsFunc(b, isTyped)
	for len(a) > 0 && len(b) > 0 {
		if orderOf(b) < orderOf(a) {
			a, b = b, a
		}
		if !mayAlternate {
			break
		}
		m.take(a[0])
		a = a[1:]
	}
	m.take(slices.Concat(a, b)...)
}

// mergeOrConflict is for lines that both sides changed.
func (m *merger) mergeOrConflict(lines [3][]excerpt) {
	switch texts := m.join(lines); {
	case m.mergeWithinConflict(lines):
	case hasConflict(lines):
		m.conflict(lines)
	case !m.mayConflict(texts):
		m.mergeWithoutMarkers(lines)
	case !m.mergeCleanly(texts):
		m.conflict(lines)
	}
}

// mergeWithoutMarkers merges by words or characters. But keys in a line that is gone on the other side
// would end up in its neighbour, so such a line stays whole.
func (m *merger) mergeWithoutMarkers(lines [3][]excerpt) {
	start := len(m.result)
	if m.mergeWords(m.join(lines)) {
		return
	}
	isWritten := func(line excerpt) bool { return line.has(func(c cut) bool { return isNew(c) && isInked(c) }) }
	isShared := func(line excerpt) bool {
		return line.has(func(c cut) bool { return c.in[left] && c.in[right] && isInked(c) })
	}
	for s := range base {
		written := slices.DeleteFunc(slices.Clone(lines[s]), func(line excerpt) bool { return !isWritten(line) })
		goneThere := func(c cut) bool { return !c.in[s] && c.in[s.other()] && isInked(c) }
		if texts := m.join(lines); len(written) > 0 && !slices.ContainsFunc(written, isShared) && !texts[base].has(goneThere) {
			m.result = m.result[:start]
			m.report(Revived, texts)
			m.takeBoth(lines[s.other()], written)
			return
		}
	}
}

// addWithin puts lines that one side added among those that the other changed, if each of these still has its place.
func (m *merger) addWithin(r region, all [3][]excerpt) bool {
	outer, added := r.hunks[0], r.hunks[1:]
	if outer.onlyAdds() || slices.ContainsFunc(added, func(h hunk) bool { return !h.onlyAdds() }) {
		return false
	}
	lineForLine := outer.NewTo-outer.NewFrom == outer.OldTo-outer.OldFrom
	if !lineForLine && m.mayConflict(m.join(of(r, all))) {
		return false
	}
	taken := outer.NewFrom
	for _, h := range added {
		upTo := outer.NewFrom + h.OldFrom - outer.OldFrom
		if !lineForLine { // the CRDT's order moves nothing, so no key that crosses can miss its line
			upTo = taken
			for upTo < outer.NewTo && all[outer.by][upTo].place() < orderOf(all[h.by][h.NewFrom:h.NewTo]) {
				upTo++
			}
		}
		m.take(all[outer.by][taken:upTo]...)
		m.take(all[h.by][h.NewFrom:h.NewTo]...)
		taken = upTo
	}
	m.take(all[outer.by][taken:outer.NewTo]...)
	return true
}

// wasSpared reports whether one side deleted lines that the other chose to keep, since it deleted what stood around them.
// That is so when one keeps a conflict's first version, and the other both.
func (m *merger) wasSpared(r region, texts [3]excerpt) bool {
	old := texts[base]
	if len(r.hunks) != 1 || r.hunks[0].NewTo > r.hunks[0].NewFrom || old.ink() == "" || old.has(cut.byCorrection) || old.to == len(old.all) {
		return false
	}
	at := func(edge int, test func(cut) bool) bool {
		return excerpt{old.text, edge, edge + 1}.has(func(c cut) bool { return c.from == 0 && test(c) })
	}
	seam, loss := func(c cut) bool { return c.seam }, func(c cut) bool { return c.afterLoss }
	return at(old.from, seam) && at(old.to, seam) && (at(old.from, loss) || at(old.to, loss))
}

// keepOpposedChoices is for two who resolved a conflict in opposite ways. Both deleted the markers, so
// all that shows is that each deleted what the other kept, with a seam between. Neither version may go.
func (m *merger) keepOpposedChoices(r region, all [3][]excerpt) bool {
	lines := of(r, all)
	texts := m.join(lines)
	if len(r.hunks) != 2 || overlaps(r.hunks[0], r.hunks[1]) || !m.mayConflict(texts) ||
		slices.ContainsFunc(r.hunks, func(h hunk) bool { return h.NewTo > h.NewFrom }) {
		return false
	}
	second := all[base][r.hunks[1].OldFrom]
	second.to = second.from + 1
	if !second.has(func(c cut) bool { return c.seam && c.from == 0 }) || texts[base].has(cut.byCorrection) || texts[left].ink() == "" || texts[right].ink() == "" {
		return false
	}
	m.conflict(lines)
	return true
}
