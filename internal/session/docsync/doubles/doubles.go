// Package doubles makes one change that came by two roads count once.
//
// Ben types a line and pushes it; Ana pulls it into her file. The CRDT sees two
// insertions, and would keep both. So wherever two sides meet that each made
// changes unknown to the other, their texts are compared around those changes:
//
//	both had   one⏎            three⏎
//	mine       one⏎ two⏎       three⏎     typed
//	theirs     one⏎      two⏎  three⏎     from a file
//	merged     one⏎ two⏎ two⏎  three⏎
//	corrected  one⏎ two⏎       three⏎
//
// A correction deletes only characters that came from a file, and each only in
// favour of a twin that outranks it: typed text outranks a file's, and the lower
// of two file sites outranks the higher. So corrections made on several machines
// never remove both copies. It inserts only characters that both sides have, or
// a file's that it moves. In doubt it does nothing, and reports the place.
package doubles

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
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
}

// FileChange is what one change to a file did.
type FileChange struct {
	Site    uint64
	Removed []crdt.Span
	// CaughtUp says that it only brought the file to a state that the other side has been in.
	CaughtUp bool
	// MayBeEdit says that someone may instead have made that text anew, and should see it taken back.
	MayBeEdit bool
}

// Place is lines that both sides changed, and not in the same way.
type Place struct {
	From, To crdt.Anchor
	Sides    [2]Side // mine, then theirs
	ByFile   bool    // a file's change has a part in it
}

// Side is how one side had a place.
type Side struct {
	Text string
	Site uint64 // that wrote its first new character; 0 if it only deleted
}

// Outcome is what a Meeting needs beyond the merge.
type Outcome struct {
	Correction crdt.Delta
	Site       uint64 // of the correction
	Places     []Place
}

// Settle compares the two sides. Either side of one meeting gets the same correction.
func Settle(m Meeting) (Outcome, error) {
	merged := m.Mine.Fork(0)
	if err := merged.Merge(m.Arrival); err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	var edits []textdiff.Edit
	lowest := filesite.Last
	for _, w := range windows(merged, m.pieces(merged)) {
		if w.tooLarge() {
			outcome.Places = append(outcome.Places, w.wholePlace(merged))
			continue
		}
		text := w.read(merged)
		for _, place := range text.settle() {
			outcome.Places = append(outcome.Places, text.describe(merged, place))
		}
		edits = append(edits, text.edits()...)
		lowest = min(lowest, w.lowestFileSite())
	}
	if len(edits) == 0 {
		return outcome, nil
	}
	site, err := correctingSite(merged.Version(), edits, lowest)
	if err != nil {
		return Outcome{}, err
	}
	corrected := merged.Fork(site)
	if err := textdiff.Apply(corrected, edits); err != nil {
		return Outcome{}, err
	}
	outcome.Correction, outcome.Site = corrected.Flush(), site
	return outcome, nil
}

// correctingSite is the same wherever the same correction is made. It lies just
// below lowest, so that what the correction inserts outranks what it replaces.
func correctingSite(merged crdt.Version, edits []textdiff.Edit, lowest uint64) (uint64, error) {
	version, err := merged.MarshalBinary()
	if err != nil {
		return 0, err
	}
	hash := sha256.New()
	fmt.Fprintf(hash, "esbt-edit correction %d %d\n%s", crdt.AllocatorVersion, len(version), version)
	for _, e := range edits {
		fmt.Fprintf(hash, "%d %d %d\n%s", e.Pos, e.Delete, len(e.Insert), e.Insert)
	}
	sum := hash.Sum(nil)
	const spread = 1 << 40
	if room := lowest - filesite.First; room > 0 {
		return lowest - 1 - binary.BigEndian.Uint64(sum)%min(spread, room), nil
	}
	return filesite.FromHash(sum), nil
}
