// Package textdiff finds small edits that turn one text into another: lines
// first, then words within the lines that changed.
//
// Two machines that see the same change to a file must derive the same edits,
// so the result depends on the two texts alone: never on a clock, a random
// seed, Unicode tables or a library's version. Work is counted in steps, and
// once they are spent the edits get coarser instead of slower.
package textdiff

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// A Version names the rules that gave some edits. A result keeps the oldest version that
// gives it, so that different releases still take one change to a file for the same.
type Version int

const (
	firstVersion Version = 1
	// renumberedVersion no longer trusts a hash that has paired two unlike tokens.
	renumberedVersion Version = 2
)

const (
	// maxEdits keeps the delta of one diff well inside the limits of its encoding.
	maxEdits = 1 << 18
	// maxChaff is the longest match, in bytes, that can pass for an accident.
	maxChaff = 12
)

// Edit replaces Delete code points at Pos, a position in the old text.
type Edit struct {
	Pos, Delete int
	Insert      string
}

// Edits returns the edits that turn old into new, in ascending order and apart from each other.
func Edits(old, new string) []Edit {
	edits, _ := VersionedEdits(old, new)
	return edits
}

// VersionedEdits is Edits, with the version under which they never change.
func VersionedEdits(old, new string) (edits []Edit, version Version) {
	p := newBudget().pair(old, new)
	changes := limitCount(p.readableChanges(), maxEdits)
	offset, pos := 0, 0
	for _, c := range changes {
		pos += utf8.RuneCountInString(old[offset:c.OldFrom])
		deleted := utf8.RuneCountInString(old[c.OldFrom:c.OldTo])
		edits = append(edits, Edit{Pos: pos, Delete: deleted, Insert: new[c.NewFrom:c.NewTo]})
		offset, pos = c.OldTo, pos+deleted
	}
	if p.renumbered {
		return edits, renumberedVersion
	}
	return edits, firstVersion
}

// Apply makes the edits in doc, which must hold the old text. Edits that do
// not fit it are refused before any is made.
func Apply(doc *crdt.Doc, edits []Edit) error {
	end := 0
	for _, e := range edits {
		if e.Pos < end || e.Delete < 0 || e.Delete > doc.Len()-e.Pos {
			return fmt.Errorf("an edit of %d characters at %d does not fit a text of %d", e.Delete, e.Pos, doc.Len())
		}
		if !utf8.ValidString(e.Insert) {
			return fmt.Errorf("the text to insert at %d is not valid UTF-8", e.Pos)
		}
		end = e.Pos + e.Delete
	}
	shift := 0
	for _, e := range edits {
		// Deleting first lets the new text take the place of the old.
		if err := doc.Delete(e.Pos+shift, e.Delete); err != nil {
			return err
		}
		if err := doc.Insert(e.Pos+shift, e.Insert); err != nil {
			return err
		}
		shift += utf8.RuneCountInString(e.Insert) - e.Delete
	}
	return nil
}

// readableChanges is Changes without the chance matches, such as a space or
// "the", that would cut a rewritten passage into crumbs.
func (p pair) readableChanges() []Change {
	changes := p.changes()
	if len(changes) == 1 {
		return changes
	}
	var kept []Change
	var weights []int
	for _, c := range changes {
		old, new := p.sides(c)
		weight := max(inked(old), inked(new))
		for last := len(kept) - 1; last >= 0; last-- {
			gap := p.old[kept[last].OldTo:c.OldFrom]
			if len(gap) > maxChaff || 2*len(gap) >= min(weight, weights[last]) || hasWord(gap) && strings.Contains(gap, "\n") {
				break
			}
			c.OldFrom, c.NewFrom = kept[last].OldFrom, kept[last].NewFrom
			weight += weights[last]
			kept, weights = kept[:last], weights[:last]
		}
		kept, weights = append(kept, c), append(weights, weight)
	}
	return kept
}

// inked counts the bytes that are not white space, so that a change of layout weighs nothing.
func inked(s string) int {
	n := 0
	for i := range len(s) {
		if s[i] > ' ' {
			n++
		}
	}
	return n
}

// limitCount joins the closest changes until at most limit are left.
func limitCount(changes []Change, limit int) []Change {
	for reach := 1; len(changes) > limit; reach *= 2 {
		excess := len(changes) - limit
		joined := changes[:1]
		for _, c := range changes[1:] {
			if last := &joined[len(joined)-1]; excess > 0 && c.OldFrom-last.OldTo <= reach {
				last.OldTo, last.NewTo = c.OldTo, c.NewTo
				excess--
			} else {
				joined = append(joined, c)
			}
		}
		changes = joined
	}
	return changes
}
