package doubles

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// stretch is the cells between two characters on which the sides agree, and how they pair up.
type stretch struct {
	*text
	cellRange
	columns []column
}

func (s stretch) own() []cell { return s.cells[s.from:s.to] }

// countOnce corrects a stretch that both sides changed. It reports false if a
// person should look: the changes differ, or their order could not be kept.
func (s stretch) countOnce() bool {
	if !s.pairsMakeSense() {
		return false
	}
	repeated := slices.DeleteFunc([]side{mine, theirs}, func(x side) bool { return !s.isRepeated(x) })
	if len(repeated) == 0 {
		return false
	}
	winner := s.winner()
	if winner != both && s.fit(winner, winner) {
		return s.oneSideHasAll()
	}
	// The order of the attempts must not depend on which side is mine.
	first := s.own()[slices.IndexFunc(s.own(), cell.isChange)].changer()
	if i := slices.IndexFunc(s.own(), cell.isNew); i >= 0 {
		first = s.own()[i].side
	}
	if s.fit(first, both) || s.fit(first.other(), both) {
		return s.oneSideHasAll()
	}
	if winner != both && slices.Contains(repeated, winner.other()) {
		s.dropWholeLines(winner.other())
	}
	return false
}

// pairsMakeSense reports whether a file's change has a twin here, and the
// pairing neither joins two people's typing nor would undo a deletion.
func (s stretch) pairsMakeSense() bool {
	var hasTwin, hasDeleted bool
	var looseCommon [2]bool
	for _, col := range s.columns {
		if !col.paired() {
			c := s.cells[col.only()]
			hasDeleted = hasDeleted || c.deleted
			for x := range both {
				looseCommon[x] = looseCommon[x] || col[x] != none && c.side == both
			}
			continue
		}
		a, b := s.cells[col[mine]], s.cells[col[theirs]]
		if a.isNew() && b.isNew() && !a.byFile && !b.byFile {
			return false
		}
		hasTwin, hasDeleted = hasTwin || a.byFile || b.byFile, hasDeleted || a.deleted || b.deleted
	}
	if hasDeleted {
		return hasTwin && !looseCommon[mine] && !looseCommon[theirs]
	}
	return hasTwin && (!looseCommon[mine] || !looseCommon[theirs])
}

// pairedCells tells, for each cell of the stretch, whether side x's copy of it is paired.
func (s stretch) pairedCells(x side) []bool {
	paired := make([]bool, s.to-s.from)
	for _, col := range s.columns {
		if col.paired() {
			paired[int(col[x])-s.from] = true
		}
	}
	return paired
}

// isRepeated reports whether the other side has whole insertions of x, and not
// just some of the same letters: "call Ann" is no twin of "call Anna", nor is one
// function of another that also ends in "return nil".
func (s stretch) isRepeated(x side) bool {
	if !slices.ContainsFunc(s.columns, func(c column) bool { return !c.paired() }) {
		return true
	}
	paired := s.pairedCells(x)
	var inked, worded, found bool
	previous := none
	for i, c := range s.own() {
		if !c.on(x) {
			continue
		}
		sameInsertion := c.isNew() && previous != none && s.own()[previous].origin == c.origin
		if sameInsertion && paired[previous] != paired[i] {
			return false
		}
		if previous = i; c.isNew() && paired[i] {
			found, inked, worded = true, inked || !c.blank(), worded || unicode.IsLetter(c.char) || unicode.IsNumber(c.char)
		}
	}
	if !inked { // among two sides' different words, a shared space or line end is chance
		further := s.further()
		return found && !further[x]
	}
	return worded && s.linesRecur(x, paired)
}

// linesRecur reports whether each line in which x's new text is paired is also a line of the other side, however indented.
func (s stretch) linesRecur(x side, paired []bool) bool {
	around := s.lines(s.cellRange)
	others := map[string]bool{}
	for line := range strings.SplitSeq(spell(s.cells[around.from:around.to], x.other()), "\n") {
		others[strings.TrimSpace(line)] = true
	}
	var line []rune
	counts := false
	for i := around.from; i < around.to; i++ {
		switch c := s.cells[i]; {
		case !c.on(x):
		case c.char != '\n':
			inside := i >= s.from && i < s.to
			line, counts = append(line, c.char), counts || inside && c.isNew() && paired[i-s.from]
		case counts && !others[strings.TrimSpace(string(line))]:
			return false
		default:
			line, counts = line[:0], false
		}
	}
	return !counts || others[strings.TrimSpace(string(line))]
}

// further tells, for each side, whether it changed something here that the other did not.
func (s stretch) further() (further [2]bool) {
	for _, col := range s.columns {
		if c := s.cells[col.only()]; !col.paired() && c.isChange() {
			further[c.changer()] = true
		}
	}
	return further
}

// oneSideHasAll reports whether at most one side went further. A deeper
// indentation is not more of the same, but another choice.
func (s stretch) oneSideHasAll() bool {
	further := s.further()
	if further[mine] == further[theirs] {
		return !further[mine]
	}
	return !s.inIndentation(s.from) || slices.ContainsFunc(s.columns, func(col column) bool {
		char := s.cells[col.only()].char
		return !col.paired() && char != ' ' && char != '\t'
	})
}

// winner is the side whose every paired new character outranks all of the other's, or else both.
func (s stretch) winner() side {
	best, worst := [2]uint64{math.MaxUint64, math.MaxUint64}, [2]uint64{}
	for _, col := range s.columns {
		for x := range both {
			if !col.paired() || !s.cells[col[x]].isNew() {
				continue
			}
			var rank uint64 // typed text comes first
			if c := s.cells[col[x]]; c.byFile {
				rank = c.site
			}
			best[x], worst[x] = min(best[x], rank), max(worst[x], rank)
		}
	}
	for x := range both {
		if best[x] != math.MaxUint64 && worst[x] < best[x.other()] {
			return x
		}
	}
	return both
}

// fit makes the stretch read as its columns do, less what one side deleted.
//
// Typed and common characters cannot go or move, so they must already stand in
// that order; a common one takes its place in guide's text. The other columns
// get a file's character that is in order, and if paired the winner's, or else a new one.
func (s stretch) fit(guide, winner side) bool {
	wanted := slices.DeleteFunc(slices.Clone(s.columns), func(c column) bool {
		return !c.paired() && s.cells[c.only()].deleted
	})
	fixed := make([]int, len(wanted)+1) // for each column, the first fixed cell from it on
	isFixed := make([]bool, len(wanted))
	fixed[len(wanted)] = s.to
	for i, col := range slices.Backward(wanted) {
		fixed[i] = fixed[i+1]
		for x := range both {
			if col[x] == none {
				continue
			}
			if c := s.cells[col[x]]; c.isNew() && !c.byFile || c.side == both && x == guide {
				if isFixed[i] || int(col[x]) >= fixed[i] {
					return false
				}
				fixed[i], isFixed[i] = int(col[x]), true
			}
		}
	}
	for i := s.from; i < s.to; i++ {
		s.cells[i].dropped = s.cells[i].movable()
	}
	next := s.from // the first cell that the columns to come may use
	for i, col := range wanted {
		candidate := int(col.only())
		if col.paired() && winner != both {
			candidate = int(col[winner])
		}
		mayStay := s.cells[candidate].movable() && (!col.paired() || winner != both)
		switch {
		case isFixed[i]:
			next = fixed[i] + 1
		case mayStay && candidate >= next && candidate < fixed[i]:
			s.cells[candidate].dropped, next = false, candidate+1
		default:
			s.add(s.position(next), s.cells[candidate].char)
		}
	}
	return true
}

// dropWholeLines removes x's copy where it is a block of lines from a file. That
// is for typed lines next to it, which then change places with the copy that stays.
func (s stretch) dropWholeLines(x side) {
	if slices.ContainsFunc(s.own(), func(c cell) bool { return c.deleted }) {
		return
	}
	paired := s.pairedCells(x)
	var block []int
	for i, c := range s.own() {
		if paired[i] && c.isNew() {
			block = append(block, s.from+i)
		}
	}
	if len(block) == 0 {
		return
	}
	first, last := block[0], block[len(block)-1]
	wholeLines := (first == 0 || s.cells[first-1].char == '\n') && s.cells[last].char == '\n'
	if !wholeLines || last-first+1 != len(block) {
		return
	}
	for _, i := range block {
		s.cells[i].dropped = s.cells[i].movable()
	}
}
