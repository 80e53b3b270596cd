package threeway

import "strings"

// watchLikeness reports lines that both added at one place, if they are equal or share a word that is nowhere else.
func (m *merger) watchLikeness(texts [3]excerpt) {
	if m.distance == OneMachine {
		return
	}
	if ink := texts[left].ink(); ink != "" && ink == texts[right].ink() {
		m.report(Alike, texts)
		return
	}
	if m.wordCounts[left] == nil {
		for s := range base {
			m.wordCounts[s] = countWords(m.texts[s].all)
		}
	}
	theirs := countWords(texts[right].String())
	for word := range countWords(texts[left].String()) {
		if theirs[word] > 0 && m.wordCounts[left][word] == 1 && m.wordCounts[right][word] == 1 {
			m.report(Alike, texts)
			return
		}
	}
}

func countWords(text string) map[string]int {
	counts := map[string]int{}
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isWordCharacter(r) }) {
		counts[word]++
	}
	return counts
}

// watchIndentation reports lines that were added at the depth of a neighbour which the other side indented anew.
func (m *merger) watchIndentation(r region, all [3][]excerpt) {
	h := r.hunks[0]
	if !h.onlyAdds() || all[h.by][h.NewFrom].ink() == "" {
		return
	}
	added, theirs := all[h.by][h.NewFrom].indentation(), all[h.by.other()]
	for _, offset := range []int{-1, 0} {
		was, is := r.from[base]+offset, r.from[h.by.other()]+offset
		if min(was, is) < 0 || was >= len(all[base]) || is >= len(theirs) || theirs[is].ink() != all[base][was].ink() {
			continue
		}
		if all[base][was].indentation() == added && theirs[is].indentation() != added {
			texts := m.join(of(r, all))
			texts[h.by.other()] = theirs[is]
			m.report(Reindented, texts)
			return
		}
	}
}
