package doubles

import (
	"maps"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// cell is one character of a window.
type cell struct {
	origin
	char    rune
	pos     int32 // in the merged text; for a deleted one, where it was
	dropped bool  // by the correction
}

func (c cell) on(s side) bool { return c.side == both || c.side == s }
func (c cell) isNew() bool    { return c.side != both && !c.deleted }
func (c cell) isChange() bool { return c.side != both }
func (c cell) blank() bool    { return c.char <= ' ' }

// movable reports whether a correction may delete it.
func (c cell) movable() bool { return c.isNew() && c.byFile }

// text is a window with every character that either side has, and the correction so far.
type text struct {
	cells []cell
	end   int            // the position after the last cell
	added map[int][]rune // by position
}

// cellRange is the cells [from, to).
type cellRange struct{ from, to int }

// settle corrects the window, and returns the places that a person should look at.
func (t *text) settle() []cellRange {
	if t.undoCatchingUp() {
		return t.undoneEdits()
	}
	var doubtful, unsettled []cellRange
	for _, s := range t.stretches() {
		switch {
		case t.changers(s.cellRange) == both && s.countOnce():
		case s.mayBeDouble():
			doubtful = append(doubtful, t.lines(s.cellRange))
		default:
			unsettled = append(unsettled, s.cellRange)
		}
	}
	return joinRanges(append(doubtful, t.collisions(unsettled)...))
}

// changers returns the side that changed something in a range, or both. With none it returns mine.
func (t *text) changers(r cellRange) side {
	var changed [2]bool
	for _, c := range t.cells[r.from:r.to] {
		if c.isChange() {
			changed[c.changer()] = true
		}
	}
	switch {
	case changed[mine] && changed[theirs]:
		return both
	case changed[theirs]:
		return theirs
	}
	return mine
}

// undoCatchingUp takes back a file's change that was no edit. It does not if that
// side went on to edit here: it may have written on what would go, or removed its twin.
func (t *text) undoCatchingUp() bool {
	first := slices.IndexFunc(t.cells, func(c cell) bool { return c.void })
	if first < 0 {
		return false
	}
	caughtUp := t.cells[first].changer()
	wentOn := func(c cell) bool { return c.isChange() && c.void != (c.changer() == caughtUp) }
	if slices.ContainsFunc(t.cells, wentOn) {
		return false
	}
	best := filesite.Last
	for _, c := range t.cells {
		if c.void && c.movable() {
			best = min(best, c.site)
		}
	}
	for i, c := range t.cells {
		// Peers that do not know it to have caught up may meanwhile drop a twin that it outranks. A new copy outranks both.
		outranked := c.movable() && !c.void && c.site > best
		if outranked || c.void && c.deleted {
			t.add(int(c.pos), c.char)
		}
		t.cells[i].dropped = outranked || c.void && c.movable()
	}
	return true
}

func (t *text) add(pos int, char rune) { t.added[pos] = append(t.added[pos], char) }

// edits is the correction, in ascending order.
func (t *text) edits() []textdiff.Edit {
	dropped := map[int]bool{}
	positions := slices.Collect(maps.Keys(t.added))
	for _, c := range t.cells {
		if c.dropped {
			dropped[int(c.pos)] = true
			positions = append(positions, int(c.pos))
		}
	}
	slices.Sort(positions)
	var edits []textdiff.Edit
	for _, pos := range slices.Compact(positions) {
		if n := len(edits); n == 0 || edits[n-1].Pos+edits[n-1].Delete != pos {
			edits = append(edits, textdiff.Edit{Pos: pos})
		}
		last := &edits[len(edits)-1]
		last.Insert += string(t.added[pos])
		if dropped[pos] {
			last.Delete++
		}
	}
	return edits
}

// position is where the cell at an index is in the merged text.
func (t *text) position(index int) int {
	if index == len(t.cells) {
		return t.end
	}
	return int(t.cells[index].pos)
}

// spell returns the cells as one side has them.
func spell(cells []cell, s side) string {
	var out strings.Builder
	for _, c := range cells {
		if c.on(s) {
			out.WriteRune(c.char)
		}
	}
	return out.String()
}
