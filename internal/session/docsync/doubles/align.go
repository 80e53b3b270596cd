package doubles

import (
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

const none = -1

// A column holds the index of a cell of each side that the two texts have in
// common, or of one cell that the other text lacks.
type column [2]int32

func (c column) paired() bool { return c[mine] != none && c[theirs] != none }

// only is the cell of a column that is not paired.
func (c column) only() int32 { return max(c[mine], c[theirs]) }

// difference is where the two texts differ: the same range in each side's list of cells.
type difference struct{ from, to [2]int }

// stretches cuts the window at each character that is paired with itself. The
// sides agree on those, so what lies between can be settled alone.
func (t *text) stretches() []stretch {
	var list []stretch
	columns, first, from := t.align(), 0, 0
	closeAt := func(i, cell int) {
		if i > first {
			list = append(list, stretch{t, cellRange{from, cell}, columns[first:i]})
		}
		first, from = i+1, cell+1
	}
	for i, c := range columns {
		if c[mine] == c[theirs] {
			closeAt(i, int(c[mine]))
		}
	}
	closeAt(len(columns), len(t.cells))
	return list
}

// align pairs the two sides' characters by their text alone.
func (t *text) align() []column {
	var cells [2][]int32
	for i, c := range t.cells {
		for s := range both {
			if c.on(s) {
				cells[s] = append(cells[s], int32(i))
			}
		}
	}
	var columns []column
	var at [2]int
	pairUpTo := func(end int) {
		for ; at[mine] < end; at[mine], at[theirs] = at[mine]+1, at[theirs]+1 {
			columns = append(columns, column{cells[mine][at[mine]], cells[theirs][at[theirs]]})
		}
	}
	differences := t.differences()
	for i, d := range differences {
		next := len(cells[mine])
		if i+1 < len(differences) {
			next = differences[i+1].from[mine]
		}
		d = t.slide(d, cells, d.from[mine]-at[mine], next-d.to[mine])
		pairUpTo(d.from[mine])
		start := len(columns)
		for s := range both {
			for _, index := range cells[s][d.from[s]:d.to[s]] {
				c := column{none, none}
				c[s] = index
				columns = append(columns, c)
			}
		}
		slices.SortStableFunc(columns[start:], func(a, b column) int { return int(a.only() - b.only()) })
		at = d.to
	}
	pairUpTo(len(cells[mine]))
	return columns
}

// differences gives the same result whichever side is mine.
func (t *text) differences() []difference {
	texts := [2]string{spell(t.cells, mine), spell(t.cells, theirs)}
	lesser := mine
	if texts[theirs] < texts[mine] {
		lesser = theirs
	}
	var bytes, chars [2]int
	count := func(s side, offset int) int {
		chars[s] += utf8.RuneCountInString(texts[s][bytes[s]:offset])
		bytes[s] = offset
		return chars[s]
	}
	var list []difference
	for _, c := range textdiff.Changes(texts[lesser], texts[lesser.other()]) {
		var d difference
		d.from[lesser], d.to[lesser] = count(lesser, c.OldFrom), count(lesser, c.OldTo)
		d.from[lesser.other()], d.to[lesser.other()] = count(lesser.other(), c.NewFrom), count(lesser.other(), c.NewTo)
		list = append(list, d)
	}
	return list
}

// slide moves a passage that only one text has, as far as it reads the same, to
// where it best covers one edit. "a⏎b⏎" is "a⏎" with "b⏎" added, or with "⏎b".
func (t *text) slide(d difference, cells [2][]int32, roomBefore, roomAfter int) difference {
	longer := mine
	if d.from[mine] == d.to[mine] {
		longer = theirs
	} else if d.from[theirs] != d.to[theirs] {
		return d
	}
	list, from, to := cells[longer], d.from[longer], d.to[longer]
	at := func(i int) cell { return t.cells[list[i]] }
	isEdge := func(i int) bool { return i == 0 || i == len(list) || at(i-1).origin != at(i).origin }
	shift := 0
	for -shift < roomBefore && at(from+shift-1).char == at(to+shift-1).char {
		shift--
	}
	best, bestScore := shift, 0
	for changed := 0; ; shift++ {
		score := 4 * changed
		for _, edge := range []int{from + shift, to + shift} {
			if isEdge(edge) {
				score++
			}
		}
		if score > bestScore {
			best, bestScore = shift, score
		}
		if shift >= roomAfter || at(from+shift).char != at(to+shift).char {
			break
		}
		if at(from+shift).side != both {
			changed--
		}
		if at(to+shift).side != both {
			changed++
		}
	}
	for s := range both {
		d.from[s], d.to[s] = d.from[s]+best, d.to[s]+best
	}
	return d
}
