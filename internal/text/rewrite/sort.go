package rewrite

import (
	"cmp"
	"slices"
	"sort"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Sort orders lines by their code points. As many lines as can stay where they are do, and the rest move whole.
func Sort(text string) []textdiff.Edit {
	sorted := linesOf(text)
	slices.SortFunc(sorted, func(a, b line) int { return cmp.Or(strings.Compare(a.text, b.text), a.start-b.start) })
	return arrange(text, sorted)
}

// Into turns one text into another. If that only orders or drops its lines, they move
// whole as in Sort: a diff would build them from each other's words.
func Into(text, wanted string) []textdiff.Edit {
	body, ended := strings.CutSuffix(text, "\n")
	wantedBody, wantedEnded := strings.CutSuffix(wanted, "\n")
	if ended != wantedEnded {
		return textdiff.Edits(text, wanted)
	}
	unused := map[string][]line{}
	for _, l := range linesOf(body) {
		unused[l.text] = append(unused[l.text], l)
	}
	var order []line
	for s := range strings.SplitSeq(wantedBody, "\n") {
		same := unused[s]
		if len(same) == 0 {
			return textdiff.Edits(text, wanted)
		}
		order, unused[s] = append(order, same[0]), same[1:]
	}
	return arrange(body, order)
}

// arrange leaves some of a text's lines, at least one, in a new order.
func arrange(text string, sorted []line) []textdiff.Edit {
	var cuts []cut
	from, next := 0, 0 // after the last line that stayed: in the text, and in sorted
	for _, stays := range longestInOrder(sorted) {
		if arriving := sorted[next:stays]; len(arriving) > 0 || from < sorted[stays].start {
			cuts = append(cuts, cut{from, sorted[stays].start, joined(arriving, "", "\n")})
		}
		from, next = sorted[stays].end()+1, stays+1
	}
	if next < len(sorted) || from <= len(text) { // the last line has no newline, so these bring theirs in front
		cuts = append(cuts, cut{from - 1, len(text), joined(sorted[next:], "\n", "")})
	}
	return edits(text, cuts)
}

func joined(lines []line, before, after string) string {
	var b strings.Builder
	for _, l := range lines {
		b.WriteString(before)
		b.WriteString(l.text)
		b.WriteString(after)
	}
	return b.String()
}

// longestInOrder returns the indices of a longest subsequence of lines whose starts ascend.
func longestInOrder(lines []line) []int {
	var ends []int // for each length, the subsequence that ends lowest
	previous := make([]int, len(lines))
	for i, l := range lines {
		n := sort.Search(len(ends), func(n int) bool { return lines[ends[n]].start > l.start })
		if n > 0 {
			previous[i] = ends[n-1]
		}
		if n == len(ends) {
			ends = append(ends, i)
		}
		ends[n] = i
	}
	for n := len(ends) - 1; n > 0; n-- {
		ends[n-1] = previous[ends[n]]
	}
	return ends
}
