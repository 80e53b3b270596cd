// Package threeway turns the merge of characters that the CRDT makes into a merge of lines.
//
// When two sides meet that each lack something of the other's, the IDs tell what
// both texts are, and what they had in common. Those three are merged much as git
// would, and one correction takes the CRDT's text to that result:
//
//	base       limit = ⏎            what both deleted is not known
//	mine       limit = 250⏎
//	theirs     limit = 300⏎
//	the CRDT   limit = 300250⏎
//	corrected  <<<<<<< ben⏎ limit = 300⏎ =======⏎ limit = 250⏎ >>>>>>> ana⏎
//
// Either side of a meeting makes the very same correction. Different meetings may
// make different ones, which both insert or both delete a text. A correction is
// an edit like any other, so when those meet, the same rule counts them once.
package threeway

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Meeting is some edits about to be merged, and what is known of the side that sends them.
type Meeting struct {
	Mine    *crdt.Doc // it is not changed
	Arrival crdt.Delta
	Theirs  crdt.Version
	// Kept is the text that they still have and I have deleted, in order.
	Kept []passage.Passage
	// Changes describes the file changes of either side that the other lacks, as far as they are known.
	Changes []FileChange
	// Nicks has, likewise, those of either side's edits.
	Nicks []Nick

	// Unrelated says that the two texts began apart, as in a file that was empty. They have no doubles, and both stay whole.
	Unrelated bool

	// Follows says that I have nothing to add, and want their text, in their characters as far as I have those.
	Follows bool

	Distance Distance
	// Old is edits that were made long ago, though both sides may have got them just now. Their lines count as Apart.
	Old  crdt.Version
	File string // its name tells code from prose; it may be ""
	// Author names whoever edited with a site, or returns "". Names, mine and then theirs, stand in for that.
	Author func(site uint64) string
	Names  [2]string
}

// Distance is how far apart the two sides worked. It decides what may be a conflict.
type Distance int

const (
	// InTouch is within a short drop. Only two files' changes conflict, and typing alone is left to the CRDT.
	InTouch Distance = iota
	// IWasAway and TheyWereAway are longer on one side only. They are as Apart, except that one person's
	// keys do not conflict: after a crash, a peer may have the last of those, and the person's own store not.
	IWasAway
	TheyWereAway
	// Apart is longer on both.
	Apart
	// OneMachine is a program that still writes to an older copy of my file. Nothing conflicts.
	OneMachine
)

func (d Distance) isLong() bool { return d != InTouch && d != OneMachine }

// ChangeIDs are those that one change to a file took: Len from Counter on, or with both 0 all of the site's.
type ChangeIDs crdt.Span

// Span has them all, and no other that exists.
func (c ChangeIDs) Span() crdt.Span {
	return crdt.Span{Site: c.Site, Counter: max(c.Counter, 1), Len: cmp.Or(c.Len, math.MaxInt32)}
}

// MetBy reports whether the holder of a version has the change.
func (c ChangeIDs) MetBy(v crdt.Version) bool {
	if c.Counter == 0 {
		return v.HasSite(c.Site)
	}
	return len(v.Lacks(crdt.Span{Site: c.Site, Counter: c.Counter, Len: 1})) == 0
}

// FileChange is what one change to a file did.
type FileChange struct {
	ChangeIDs
	Base    crdt.Version // that it was made on; empty if that is not known
	Removed []crdt.Span
	// RemovedSpace says that all of that was white space.
	RemovedSpace bool
	// IsCorrection says that it is the outcome of an earlier Meeting.
	IsCorrection bool
	// OnlyArranges says that it is known to be nothing else, such as a person's answer to a question.
	OnlyArranges bool
	// CaughtUp says that it only brought the file to a state that the other side has been in, which is then the base.
	CaughtUp bool
	// MayBeEdit says that someone may instead have made that text anew, and should hear of it.
	MayBeEdit bool
}

// Outcome is what a Meeting needs beyond the merge.
type Outcome struct {
	Correction crdt.Delta
	Site       uint64 // of the correction
	Findings   []Finding
}

// Finding is a place that a person should look at.
type Finding struct {
	Kind  FindingKind `json:"kind"`
	Line  int         `json:"line"`  // in the corrected text, counted from 1
	Texts [2]string   `json:"texts"` // mine, then theirs
}

// FindingKind is why.
type FindingKind int

// The kinds of Finding.
const (
	Conflict      FindingKind = iota // it stands between markers
	Reindented                       // one side added a line to a block that the other indented anew
	Alike                            // both added lines that differ, but may be meant as one
	Revived                          // a line stays that one changed while the other removed it
	PerhapsAnEdit                    // a change that counted as catching up gave way
	Unreviewed                       // an earlier release had listed it
)

// Settle compares the two sides.
func Settle(meeting Meeting) (Outcome, error) {
	merged := meeting.Mine.Fork(0)
	if err := merged.Merge(meeting.Arrival); err != nil {
		return Outcome{}, err
	}
	// The sides are numbered by their versions, so that nothing depends on which is mine.
	mine := left
	if meeting.Mine.Version().Sum() > meeting.Theirs.Sum() {
		mine = right
	}
	var outcome Outcome
	var edits []textdiff.Edit
	if meeting.Unrelated && !meeting.Follows {
		edits = lineEndsBetween(meeting.changedPieces(merged, mine))
	} else if m := meeting.mergeLosingLeast(merged, mine); m != nil {
		outcome.Findings, edits = m.found(), m.editsTo(m.result)
	}
	if len(edits) == 0 {
		return outcome, nil
	}
	site := correctingSite(merged.Version(), edits)
	corrected := merged.Fork(site)
	if err := textdiff.Apply(corrected, edits); err != nil {
		return Outcome{}, err
	}
	outcome.Correction, outcome.Site = corrected.Flush(), site
	return outcome, nil
}

// lineEndsBetween ends one side's last line before the other side's text begins.
func lineEndsBetween(pieces []*piece) (edits []textdiff.Edit) {
	pieces = slices.DeleteFunc(pieces, func(p *piece) bool { return !p.live })
	for i := 1; i < len(pieces); i++ {
		before, p := pieces[i-1], pieces[i]
		ends := strings.HasSuffix(before.text, "\n") || p.byCorrection() && p.text[0] == '\n'
		if before.in[left] != p.in[left] && before.end() == p.pos && !ends {
			edits = append(edits, textdiff.Edit{Pos: p.pos, Insert: "\n"})
		}
	}
	return edits
}

// mergeLosingLeast returns nil if there is nothing to merge.
//
// A copy may be removed in favour of another that goes too, above all by two corrections that were unknown to each
// other. So if a line that both sides have is missing, it tries again with more caution, which at worst keeps one twice.
func (meeting Meeting) mergeLosingLeast(merged *crdt.Doc, mine side) *merger {
	changed, kind, standIn := meeting.changedPieces(merged, mine), kindOf(meeting.File, merged), meeting.standIns()
	if len(changed) == 0 {
		return nil
	}
	news := meeting.news(mine)
	merge := func(keepsCopies bool) *merger {
		w := newWeave(merged, changed, kind == generated, standIn)
		m := &merger{weave: w, distance: meeting.Distance, kind: kind, syntax: syntaxOf(meeting.File), authorOf: meeting.Author, mine: mine, news: news, keepsCopies: keepsCopies}
		m.names[mine], m.names[mine.other()] = meeting.Names[0], meeting.Names[1]
		m.mergeAll()
		return m
	}
	moved := func(p *piece) bool { return !p.live && p.byCorrection() }
	best := merge(false)
	if best.follows || best.surplus == nil && !best.dropsVersion && !slices.ContainsFunc(changed, moved) {
		return best
	}
	missing := best.shortfall()
	for _, keepsCopies := range []bool{false, true} {
		if missing == 0 {
			break
		}
		for _, p := range changed { // what a correction removed counts as new on the side that has it
			p.in[base] = p.in[base] && !moved(p)
		}
		again := merge(keepsCopies)
		if count := again.shortfall(); count < missing {
			best, missing = again, count
		}
	}
	return best
}

// correctingSite is the same wherever the same correction is made.
func correctingSite(merged crdt.Version, edits []textdiff.Edit) uint64 {
	hash := sha256.New()
	fmt.Fprintf(hash, "esbt-edit correction %d %d\n", crdt.AllocatorVersion, merged.Sum())
	for _, e := range edits {
		fmt.Fprintf(hash, "%d %d %d\n%s", e.Pos, e.Delete, len(e.Insert), e.Insert)
	}
	return filesite.FromHash(hash.Sum(nil))
}
