package threeway

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// merger works out the text that a meeting should end with.
type merger struct {
	*weave
	distance    Distance
	kind        fileKind
	fences      []int // nil until isFenced needs them
	syntax      syntax
	authorOf    func(site uint64) string
	names       [2]string
	keepsCopies bool // nothing is surplus, and no version outdated
	mine        side
	news        [2]news

	lines        [3][]excerpt
	counts       [2]map[string]int // of each side's lines, by their ink; made when first needed
	wordCounts   [2]map[string]int // likewise
	surplus      []excerpt         // copies that are never taken
	dropsVersion bool              // of a conflict, as outdated
	result       []run
	findings     []finding
	follows      bool // the result is one side's whole text
}

// finding is a Finding at a run of the result.
type finding struct {
	kind  FindingKind
	run   int
	texts [2]string
}

// mergeAll cuts the texts at the lines that are the very same characters in all three,
// and merges what lies between. No edit reaches across such a line.
func (m *merger) mergeAll() {
	for s := range m.lines {
		m.lines[s] = m.texts[s].lines()
	}
	m.follows = m.follow()
	if m.follows {
		return
	}
	if m.kind == generated && m.keepWholeVersions() {
		return
	}
	var waiting []region
	from, piece := 0, 0
	mergeUpTo := func(c cut) {
		count := slices.Index(m.pieces[piece:], c.piece)
		m.mergeBlock(waiting, m.pieces[piece:piece+count], from, c.at+c.from)
		m.keep(c.at+c.from, c.at+c.to)
		waiting, from, piece = waiting[:0], c.at+c.to, piece+count
	}
	whole := compare(m.lines, excerpt.String)
	m.dropPartedTwins(whole)
	m.dropOutdatedCopies(whole)
	for _, r := range m.withCrossedMoves(whole).split(touches) {
		if r.hunks != nil {
			waiting = append(waiting, r)
			continue
		}
		for line := range r.singly {
			if c, same := sameCharacters(m.lines[left][line.from[left]], m.lines[right][line.from[right]]); same {
				mergeUpTo(c)
			} else {
				waiting = append(waiting, line)
			}
		}
	}
	m.mergeBlock(waiting, m.pieces[piece:], from, len(m.merged))
}

// singly yields each line of a region in which the three are alike.
func (r region) singly(yield func(region) bool) {
	for at := r.from; at != r.to; {
		next := [3]int{at[left] + 1, at[right] + 1, at[base] + 1}
		if !yield(region{from: at, to: next}) {
			return
		}
		at = next
	}
}

// mergeBlock merges the regions that the bytes [from, to) of the CRDT's merge stand for.
func (m *merger) mergeBlock(regions []region, pieces []*piece, from, to int) {
	if m.distance == InTouch && slices.ContainsFunc(pieces, func(p *piece) bool { return p.old }) {
		m.distance = Apart
		defer func() { m.distance = InTouch }()
	}
	if !slices.ContainsFunc(pieces, (*piece).byFile) && (!m.distance.isLong() || m.haveOneTypist(pieces)) {
		m.keep(from, to)
		return
	}
	start, mayBeEdit := len(m.result), slices.ContainsFunc(pieces, (*piece).mayBeEdit)
	for _, r := range regions {
		lines := of(r, m.lines)
		texts := m.join(lines)
		if mayBeEdit && texts[left].ink() != texts[right].ink() {
			m.report(PerhapsAnEdit, texts)
		}
		clashes := slices.ContainsFunc(r.hunks, func(h hunk) bool { return h.clashes })
		revives := replacesDeleted(texts)
		if (clashes || revives || m.wasSpared(r, texts)) && m.mayConflict(texts) {
			m.conflict(lines)
			continue
		}
		if revives {
			m.report(Revived, texts)
		}
		if len(lines[base]) == 0 && bothTyped(texts[left], texts[right]) || !m.takePlainly(texts) {
			m.mergeByInk(lines, r.alone())
		}
	}
	if spell(m.result[start:]) == m.merged[from:to] {
		for i := start; i < len(m.result); i++ {
			m.result[i].at, m.result[i].hold = from, pinned
			from += len(m.result[i].text)
		}
	}
}

// haveOneTypist reports whether both sides typed here, and as far as is known only the one person who was away.
func (m *merger) haveOneTypist(pieces []*piece) bool {
	away, oneWasAway := map[Distance]side{IWasAway: m.mine, TheyWereAway: m.mine.other()}[m.distance]
	var typedOn [2]bool
	for _, p := range pieces {
		if !p.typed() {
			continue
		}
		if name := m.authorOf(p.changer); name != "" && name != m.names[away] {
			return false
		}
		typedOn[left], typedOn[right] = typedOn[left] || p.in[left], typedOn[right] || p.in[right]
	}
	return oneWasAway && typedOn[left] && typedOn[right]
}

// join returns each side's consecutive lines as one excerpt.
func (m *merger) join(lines [3][]excerpt) (texts [3]excerpt) {
	for s, list := range lines {
		texts[s].text = &m.texts[s]
		if len(list) > 0 {
			texts[s].from, texts[s].to = list[0].from, list[len(list)-1].to
		}
	}
	return texts
}

// takePlainly takes a change that one side made, or both alike. It reports false for any other.
func (m *merger) takePlainly(texts [3]excerpt) bool {
	switch l, r, b := texts[left].String(), texts[right].String(), texts[base].String(); {
	case l == r:
		m.take(better(texts[left], texts[right]))
	case r == b:
		m.take(texts[left])
	case l == b:
		m.take(texts[right])
	default:
		return false
	}
	return true
}

// better chooses between two copies of a text. Typed characters stay before a file's, then
// the copy that needs less put back, and then the lowest site's, as in any other meeting.
func better(a, b excerpt) excerpt {
	type worth struct {
		typed, dead, place int
		site               uint64
	}
	weigh := func(e excerpt) worth {
		w := worth{site: math.MaxUint64}
		for c := range e.cuts() {
			w.place = c.place()
			switch {
			case !c.live:
				w.dead += c.to - c.from
			case c.typed():
				w.typed, w.site = w.typed+c.to-c.from, min(w.site, c.changer)
			case isNew(c):
				w.site = min(w.site, c.changer)
			}
		}
		return w
	}
	x, y := weigh(a), weigh(b)
	if cmp.Or(cmp.Compare(y.typed, x.typed), cmp.Compare(x.dead, y.dead), cmp.Compare(x.site, y.site), cmp.Compare(x.place, y.place)) <= 0 {
		return a
	}
	return b
}

// order is where the CRDT put an excerpt's new text. Following it moves the fewest characters.
func order(e excerpt) int {
	if c, found := e.firstNew(); found {
		return c.place()
	}
	return math.MaxInt
}

// orderOf is order for lines.
func orderOf(lines []excerpt) int {
	for _, line := range lines {
		if place := order(line); place != math.MaxInt {
			return place
		}
	}
	return math.MaxInt
}

// mayConflict reports whether markers are allowed here.
func (m *merger) mayConflict(texts [3]excerpt) bool {
	byFile := func(s side) bool {
		return texts[s].has(func(c cut) bool { return isNew(c) && c.byFile() && isInked(c) }) ||
			texts[base].has(func(c cut) bool { return !c.in[s] && c.byFile() && isInked(c) })
	}
	return m.distance.isLong() || m.distance == InTouch && byFile(left) && byFile(right)
}

// shortfall counts the lines of which the result has fewer copies than either side.
func (m *merger) shortfall() (count int) {
	copies := func(text string) map[string]int {
		counts := map[string]int{}
		for line := range strings.Lines(text) {
			if !strings.ContainsAny(line[:1], "<=>") { // markers may differ in their labels
				counts[inkOf(line)]++
			}
		}
		return counts
	}
	theirs, kept := copies(m.texts[right].all), copies(spell(m.result))
	for ink, mine := range copies(m.texts[left].all) {
		count += max(0, min(mine, theirs[ink])-kept[ink])
	}
	return count
}

func (m *merger) report(kind FindingKind, texts [3]excerpt) {
	m.findings = append(m.findings, finding{kind, len(m.result), [2]string{texts[left].String(), texts[right].String()}})
}

func (m *merger) found() (list []Finding) {
	line, counted := m.line+1, 0
	for _, f := range m.findings {
		for ; counted < f.run; counted++ {
			line += strings.Count(m.result[counted].text, "\n")
		}
		list = append(list, Finding{f.kind, line, [2]string{f.texts[m.mine], f.texts[m.mine.other()]}})
	}
	return list
}
