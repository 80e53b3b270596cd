package threeway

import (
	"slices"
	"strings"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// countTwinsOnce is for one change that came by two roads, after which one side or both went on.
// It reports false, and does nothing, if the two sides' new lines are alike at most by chance.
func (m *merger) countTwinsOnce(r region, all [3][]excerpt) bool {
	var added [2][]excerpt
	for _, h := range r.hunks {
		added[h.by] = append(added[h.by], all[h.by][h.NewFrom:h.NewTo]...)
	}
	numbers := map[string]uint32{}
	differences := textdiff.Hunks(number(numbers, added[left], likeness), number(numbers, added[right], likeness))
	t := twins{added: added}
	t.pair(differences)
	replacesLines := r.to[base] > r.from[base]
	if len(t.pairs) == 0 || (len(differences) > 0 || !replacesLines) && !m.areTwins(t) {
		m.dropCrossedTwins(t, differences, func(line excerpt) bool { return line.has(cut.byCorrection) })
		return false
	}
	if !replacesLines && slices.ContainsFunc(t.pairs, func(pair [2]int) bool { return bothTyped(added[left][pair[left]], added[right][pair[right]]) }) {
		return false
	}
	lines := of(r, all)
	texts := m.join(lines)
	oneSided := func(d textdiff.Change) bool { return d.OldFrom == d.OldTo || d.NewFrom == d.NewTo }
	if texts[left].ink() == texts[right].ink() && !hasConflict(lines) && !slices.ContainsFunc(differences, oneSided) {
		m.mergeLayout(lines)
		return true
	}
	sameLines := slices.ContainsFunc(r.split(overlaps), func(part region) bool { return part.changedByBoth() && part.to[base] > part.from[base] })
	for _, d := range differences {
		if oneSided(d) && slices.ContainsFunc(slices.Concat(added[left][d.OldFrom:d.OldTo], added[right][d.NewFrom:d.NewTo]), isDeletedOpposite) {
			m.mergeOrConflict(lines)
			return true
		}
		if oneSided(d) {
			continue
		}
		bothWentOn := [3][]excerpt{added[left][d.OldFrom:d.OldTo], added[right][d.NewFrom:d.NewTo]}
		if sameLines || sharesVersion(bothWentOn) || !t.standsAlone(d) && !m.isList(lines) && m.mayConflict(texts) {
			m.mergeOrConflict(lines)
			return true
		}
	}
	m.dropCrossedTwins(t, differences, func(excerpt) bool { return true })
	var at [2]int
	for _, pair := range append(t.pairs, [2]int{len(added[left]), len(added[right])}) {
		between := [3][]excerpt{added[left][at[left]:pair[left]], added[right][at[right]:pair[right]]}
		m.watchLikeness(m.join(between))
		m.takeBoth(between[left], between[right])
		if pair[left] < len(added[left]) {
			m.take(better(added[left][pair[left]], added[right][pair[right]]))
		}
		at = [2]int{pair[left] + 1, pair[right] + 1}
	}
	return true
}

// isDeletedOpposite reports whether half of a line is text that someone on the other side deleted.
func isDeletedOpposite(line excerpt) bool {
	deleted := 0
	for c := range line.cuts() {
		if c.in[base] && !c.live && !c.byCorrection() {
			deleted += len(inkOf(c.String()))
		}
	}
	return deleted > 0 && 2*deleted >= len(line.ink())
}

// isList reports whether both sides only added entries that each stand alone, such as imports:
// lines of code at one depth, none of which sets, calls or opens anything.
func (m *merger) isList(lines [3][]excerpt) bool {
	entries := slices.Concat(lines[left], lines[right])
	return m.kind == code && len(lines[base]) == 0 && !slices.ContainsFunc(entries, func(line excerpt) bool {
		return line.indentation() != entries[0].indentation() || strings.ContainsAny(line.String(), "=:<([{") || len(strings.Fields(line.String())) > 2
	})
}

// twins is the lines that each side wrote at one place, and which of them are alike.
type twins struct {
	added [2][]excerpt
	pairs [][2]int
}

func (t *twins) pair(differences []textdiff.Change) {
	var at [2]int
	for _, d := range append(differences, textdiff.Change{OldFrom: len(t.added[left])}) {
		for ; at[left] < d.OldFrom; at[left], at[right] = at[left]+1, at[right]+1 {
			t.pairs = append(t.pairs, at)
		}
		at = [2]int{d.OldTo, d.NewTo}
	}
}

// areTwins asks for more than a shared "}" or "return nil": a line with words that each text has only
// once, or else that a file's change on each side added these lines and no others, as a formatter does.
func (m *merger) areTwins(t twins) bool {
	if slices.ContainsFunc(t.pairs, func(pair [2]int) bool { return m.isTelling(t.added[left][pair[left]]) }) {
		return true
	}
	if slices.ContainsFunc(t.pairs, func(pair [2]int) bool {
		return t.added[left][pair[left]].String() != t.added[right][pair[right]].String()
	}) {
		return false // as with two closing braces at different depths
	}
	allPaired := len(t.pairs) == len(t.added[left]) && len(t.pairs) == len(t.added[right])
	return allPaired || t.areWholeChanges(left) && t.areWholeChanges(right)
}

// isTelling reports whether a line has words, and each side has it just once.
func (m *merger) isTelling(line excerpt) bool {
	if m.counts[left] == nil {
		for s := range m.counts {
			m.counts[s] = map[string]int{}
			for _, line := range m.lines[s] {
				m.counts[s][likeness(line)]++
			}
		}
	}
	ink := likeness(line)
	return m.counts[left][ink] == 1 && m.counts[right][ink] == 1 && strings.ContainsFunc(ink, isWordCharacter)
}

// areWholeChanges reports whether a side's paired lines are all that some changes to a file added here.
func (t twins) areWholeChanges(s side) bool {
	writers := map[uint64]bool{}
	for _, pair := range t.pairs {
		site := writer(t.added[s][pair[s]])
		writers[site] = true
		if !filesite.Is(site) {
			return false
		}
	}
	written := slices.DeleteFunc(slices.Clone(t.added[s]), func(line excerpt) bool { return !writers[writer(line)] })
	return len(written) == len(t.pairs)
}

// dropCrossedTwins is for lines that both sides have, but in another order.
func (m *merger) dropCrossedTwins(t twins, differences []textdiff.Change, mayBeCopy func(excerpt) bool) {
	onLeft := map[string]excerpt{}
	for _, d := range differences {
		for _, line := range t.added[left][d.OldFrom:d.OldTo] {
			onLeft[likeness(line)] = line
		}
	}
	for _, d := range differences {
		for _, line := range t.added[right][d.NewFrom:d.NewTo] {
			if twin, found := onLeft[likeness(line)]; found && m.isTelling(line) && (mayBeCopy(twin) || mayBeCopy(line)) {
				m.dropLesser(twin, line)
			}
		}
	}
}

// dropLesser leaves one of two copies out of whatever is taken, unless both were typed.
func (m *merger) dropLesser(a, b excerpt) {
	if better(a, b) == a {
		a = b
	}
	if !a.has(cut.typed) && !m.keepsCopies {
		m.surplus = append(m.surplus, a)
	}
}

// dropPartedTwins finds lines that both sides added at one place, where a third person's lines have since
// come between the two copies, or where a comparison of repeated lines has only put them apart.
func (m *merger) dropPartedTwins(whole region) {
	type place struct {
		hunk
		line int
	}
	var added [2][]place
	for _, h := range whole.hunks {
		for line := h.NewFrom; line < h.NewTo; line++ {
			added[h.by] = append(added[h.by], place{h, line})
		}
	}
	if len(added[left]) == 0 {
		return
	}
	onRight := map[string]place{}
	for _, p := range added[right] {
		onRight[likeness(m.lines[right][p.line])] = p
	}
	for i := 0; i < len(added[left]); i++ {
		l := added[left][i]
		r, found := onRight[likeness(m.lines[left][l.line])]
		from, to := min(l.OldTo, r.OldTo), max(l.OldFrom, r.OldFrom)
		if !found || from >= to || to-from > maxBetween || !m.isTelling(m.lines[left][l.line]) {
			continue
		}
		alike := func(offset int) bool {
			a, b := l.line+offset, r.line+offset
			return a >= l.NewFrom && a < l.NewTo && b >= r.NewFrom && b < r.NewTo && likeness(m.lines[left][a]) == likeness(m.lines[right][b])
		}
		before, after := 0, 1
		for alike(-before - 1) {
			before++
		}
		for alike(after) {
			after++
		}
		i += after - 1
		copies := m.join([3][]excerpt{m.lines[left][l.line-before : l.line+after], m.lines[right][r.line-before : r.line+after]})
		between := m.lines[base][from:to]
		if m.neverSaw(copies[left], between) || m.neverSaw(copies[right], between) || m.shareGap(copies[left], copies[right], between) {
			m.dropLesser(copies[left], copies[right])
		}
	}
}

// dropOutdatedCopies is for a line that one side's correction moved, and that the other side has changed where it was.
func (m *merger) dropOutdatedCopies(whole region) {
	copies := [2]map[string]excerpt{{}, {}}
	for _, h := range whole.hunks {
		for _, line := range m.lines[h.by][h.NewFrom:h.NewTo] {
			if line.has(cut.byCorrection) && !line.has(cut.typed) && strings.ContainsFunc(line.String(), isWordCharacter) {
				copies[h.by][line.ink()] = line
			}
		}
	}
	for _, h := range whole.hunks {
		written := m.lines[h.by][h.NewFrom:h.NewTo]
		for _, line := range m.lines[base][h.OldFrom:h.OldTo] {
			moved, found := copies[h.by.other()][line.ink()]
			if !found || m.keepsCopies || len(written) == 0 || isConflict(line) || line.has(func(c cut) bool { return isInked(c) && (c.live || !c.byCorrection()) }) {
				continue
			}
			if !slices.ContainsFunc(written, func(l excerpt) bool { return l.ink() == line.ink() || isConflict(l) }) {
				m.surplus = append(m.surplus, moved)
			}
		}
	}
}

// maxBetween is the most lines that are looked past for a twin.
const maxBetween = 100

// neverSaw reports whether some text came from a file's change that had none of the given lines. A correction may have moved it past any.
func (m *merger) neverSaw(text excerpt, lines []excerpt) bool {
	c, found := text.firstNew()
	switch {
	case !found || c.change == nil:
		return false
	case c.change.Base.Empty():
		return c.change.IsCorrection
	}
	return !slices.ContainsFunc(lines, func(line excerpt) bool {
		return line.has(func(old cut) bool { return isInked(old) && len(c.change.Base.Lacks(m.firstID(old))) == 0 })
	}) && slices.ContainsFunc(lines, func(line excerpt) bool { return line.ink() != "" })
}

// shareGap reports whether two texts are new, and were written on the same side of the lines that seem to part them.
func (m *merger) shareGap(a, b excerpt, between []excerpt) bool {
	isOld := func(c cut) bool { return !isNew(c) && isInked(c) }
	if a.has(isOld) || b.has(isOld) {
		return false
	}
	from, to := min(a.place(), b.place()), max(a.place(), b.place())
	return !slices.ContainsFunc(between, func(line excerpt) bool { return from <= line.place() && line.place() <= to })
}

func isWordCharacter(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) || r == '_' }

// writer is the site of a line's first new text, or 0. The changes that share a site each count as another.
func writer(line excerpt) uint64 {
	c, found := line.firstNew()
	switch {
	case !found:
		return 0
	case c.change != nil:
		return c.changer + c.change.Counter
	}
	return c.changer
}

// standsAlone reports whether on one side the lines of a difference were written apart from the twins around them.
// Otherwise each side's may be one passage that only begins or ends like the other's, and cannot share that.
func (t twins) standsAlone(d textdiff.Change) bool {
	alone := func(lines []excerpt, from, to int) bool {
		return (from == 0 || writer(lines[from-1]) != writer(lines[from])) && (to == len(lines) || writer(lines[to-1]) != writer(lines[to]))
	}
	return alone(t.added[left], d.OldFrom, d.OldTo) || alone(t.added[right], d.NewFrom, d.NewTo)
}
