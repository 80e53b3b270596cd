package threeway

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"
)

// ideographs is where the scripts begin that put no space between words.
const ideographs = 0x2E80

// word is a word or a single sign. The last of a list is empty, and only holds the white space at the end.
type word struct {
	excerpt
	space excerpt // before it
}

func (e excerpt) words() (words []word) {
	for at := e.from; ; {
		from := at
		for from < e.to && e.all[from] <= ' ' {
			from++
		}
		to := from
		for to < e.to {
			r, size := utf8.DecodeRuneInString(e.all[to:e.to])
			isLetter := isWordCharacter(r) && r < ideographs
			if isLetter || to == from {
				to += size
			}
			if !isLetter {
				break
			}
		}
		words, at = append(words, word{excerpt{e.text, from, to}, excerpt{e.text, at, from}}), to
		if from == e.to {
			return words
		}
	}
}

// beginsAnew reports whether a reader would take it for another word than the one before.
func (w word) beginsAnew() bool {
	first, _ := utf8.DecodeRuneInString(w.String())
	return w.space.to > w.space.from || first >= ideographs
}

// mergeCleanly merges by words if the sides changed different ones. A line of code must
// also come out as one of them has it. Otherwise it reports false, and does nothing.
func (m *merger) mergeCleanly(texts [3]excerpt) bool {
	start := len(m.result)
	if m.mergeWords(texts) {
		meaning := m.syntax.meaning(spell(m.result[start:]))
		isAs := func(s side) bool { return meaning == m.syntax.meaning(texts[s].String()) }
		if isAs(left) || isAs(right) || m.isProse(texts) && !isRewritten(texts) {
			return true
		}
	}
	m.result = m.result[:start]
	return false
}

// isRewritten reports whether a side kept less than half of the words. Those that it shares with the base
// may then be there by chance, and the other side's change to them would land in another sentence.
func isRewritten(texts [3]excerpt) bool {
	var words [3][]string
	for s, text := range texts {
		for _, w := range text.words() {
			if strings.ContainsFunc(w.String(), isWordCharacter) {
				words[s] = append(words[s], w.String())
			}
		}
	}
	var removed [2]int
	for _, h := range compare(words, func(word string) string { return word }).hunks {
		removed[h.by] += h.OldTo - h.OldFrom
	}
	return 2*max(removed[left], removed[right]) > len(words[base])
}

// mergeWords reports false if it had to merge characters, or to choose the block that a line is in.
func (m *merger) mergeWords(texts [3]excerpt) (clean bool) {
	for s := range base {
		if texts[s].ink() == texts[base].ink() && (texts[s].ink() == "" || texts[s.other()].ink() == "") && texts[left].ink() != texts[right].ink() {
			m.take(texts[s.other()]) // there are no words to hang the white space on
			return true
		}
	}
	var words [3][]word
	for s, text := range texts {
		words[s] = text.words()
	}
	sameWord := func(before, h hunk) bool {
		if h.OldFrom <= before.OldTo && (overlaps(before, h) || before.onlyAdds() || h.onlyAdds()) {
			return true
		}
		return !slices.ContainsFunc(words[base][before.OldTo:h.OldFrom+1], word.beginsAnew)
	}
	w := wordMerger{merger: m, words: words, owner: base, clean: true}
	for _, r := range compare(words, word.String).split(sameWord) {
		if r.hunks != nil {
			w.mergeChange(r)
			continue
		}
		for one := range r.singly {
			w.takeSpace(one.from, w.owner)
			m.take(better(words[left][one.from[left]].excerpt, words[right][one.from[right]].excerpt))
			w.owner = base
		}
	}
	return w.clean
}

// wordMerger merges the words of three excerpts, and apart from those the white space between them.
type wordMerger struct {
	*merger
	words [3][]word
	clean bool
	// owner is the side whose change of words comes just before the next space, or else base.
	owner side
	// removedAt is where that change begins, if it left no word.
	removedAt *[3]int
}

func (w *wordMerger) mergeChange(r region) {
	var texts [3]excerpt
	for s, words := range of(r, w.words) {
		texts[s].text = &w.texts[s]
		if len(words) > 0 {
			texts[s].from, texts[s].to = words[0].from, words[len(words)-1].to
		}
	}
	winner, clashes := left, false
	switch l, r, b := texts[left].ink(), texts[right].ink(), texts[base].ink(); {
	case l == r && texts[left].String() != texts[base].String() && texts[right].String() != texts[base].String():
		if better(texts[left], texts[right]) != texts[left] {
			winner = right
		}
	case l == b && r != b, l == r && texts[left].String() == texts[base].String():
		winner = right
	case r != b:
		clashes = true
		if order(texts[right]) < order(texts[left]) || l == "" {
			winner = right
		}
	}
	previous := w.owner
	w.owner = winner
	if !clashes && r.to[winner]-r.from[winner] == r.to[base]-r.from[base] { // word for word, so every space keeps its meaning
		w.owner = base
	}
	if texts[winner].from == texts[winner].to {
		w.removedAt = &r.from
		return
	}
	if w.owner == base {
		w.takeSpace(r.from, previous)
	} else {
		w.takeSpace(r.from, w.owner)
	}
	if !clashes {
		w.take(texts[winner])
		return
	}
	w.clean = false
	w.takeCharacters(texts)
}

// takeSpace merges the white space before a word. Beside a change of words it is its owner's, who may
// have added a word or a comment there: the other side may only widen it, or change its indentation.
func (w *wordMerger) takeSpace(at [3]int, owner side) {
	spaces := func(at [3]int) (texts [3]excerpt) {
		for s, words := range w.words {
			texts[s] = words[at[s]].space
		}
		return texts
	}
	texts, breaks := spaces(at), func(e excerpt) int { return strings.Count(e.String(), "\n") }
	if removedAt := w.removedAt; removedAt != nil && spaces(*removedAt)[base].String() == texts[owner].String() {
		before := spaces(*removedAt)
		texts[base], texts[owner.other()] = before[base], before[owner.other()]
	}
	w.removedAt = nil
	startsLine := func(s side) bool { return at[s] == 0 || breaks(texts[s]) > 0 }
	if w.syntax.depthMatters() && startsLine(left) && startsLine(right) && startsLine(base) {
		l, r, b := texts[left].lastLine().String(), texts[right].lastLine().String(), texts[base].lastLine().String()
		w.clean = w.clean && (l == r || l == b || r == b)
	}
	if owner == base {
		if w.takePlainly(texts) {
			return
		}
		// To break or join a line counts for more than to indent it.
		choices := []excerpt{better(texts[left], texts[right]), texts[left], texts[right]}
		w.take(choices[max(0, slices.IndexFunc(choices, func(e excerpt) bool { return breaks(e) != breaks(texts[base]) }))])
		return
	}
	own, other := texts[owner], texts[owner.other()]
	widens := own.to > own.from && other.to > other.from || breaks(other) > 0
	switch {
	case own.String() == other.String():
		w.take(own)
	case own.String() == texts[base].String() && breaks(other) >= breaks(own) && (startsLine(owner) || widens):
		w.take(other)
	case startsLine(left) && startsLine(right) && startsLine(base) && own.lastLine().String() == texts[base].lastLine().String():
		w.take(excerpt{own.text, own.from, own.lastLine().from}, other.lastLine())
	default:
		w.take(own)
	}
}

// lastLine is what follows the last line end.
func (e excerpt) lastLine() excerpt {
	e.from += strings.LastIndexByte(e.String(), '\n') + 1
	return e
}

// takeCharacters takes what the CRDT made of two changes.
func (m *merger) takeCharacters(texts [3]excerpt) {
	var live []cut
	for s := range base {
		for c := range texts[s].cuts() {
			if c.live {
				live = append(live, c)
			}
		}
	}
	slices.SortFunc(live, func(a, b cut) int { return cmp.Compare(a.place(), b.place()) })
	end := 0
	for _, c := range live {
		c.from = max(c.from, end-c.at)
		if c.from < c.to {
			m.takeCut(c)
			end = c.at + c.to
		}
	}
}
