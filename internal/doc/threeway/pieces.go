package threeway

import (
	"cmp"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// side is one of the three texts.
type side int

const (
	left side = iota
	right
	base
)

func (s side) other() side { return 1 - s }

// piece is characters that follow each other in all the texts that have them, and share one history.
type piece struct {
	text string
	in   [3]bool // by side
	live bool    // the CRDT's merge has it
	pos  int     // in that merge; if it is not live, where it was
	at   int     // the same in bytes of the weave

	changer uint64      // the site that inserted it, or the file's that deleted it; otherwise 0
	change  *FileChange // that site's record, if there is one
	old     bool        // it is new text that is among Meeting.Old
	// afterDelete says that its site deleted something just before inserting it.
	afterDelete bool
	// seam says that text which both sides deleted may have stood just before it.
	seam bool
	// afterLoss says that some is known to have.
	afterLoss bool
	// replaces says that it is new, and stands where both sides are known to have deleted whole lines.
	replaces bool

	ids   crdt.Span   // only their count, if all three have it
	first crdt.Anchor // not set then
}

func (p *piece) byFile() bool { return filesite.Is(p.changer) }
func (p *piece) typed() bool  { return p.live && !p.in[base] && !p.byFile() }

func (p *piece) byCorrection() bool { return p.change != nil && p.change.IsCorrection }
func (p *piece) mayBeEdit() bool    { return p.change != nil && p.change.CaughtUp && p.change.MayBeEdit }

func (p *piece) end() int {
	if p.live {
		return p.pos + p.ids.Len
	}
	return p.pos
}

// changedPieces lists all that either side inserted or deleted, in the order of the CRDT's merge.
func (meeting Meeting) changedPieces(merged *crdt.Doc, mine side) []*piece {
	myInserts, _ := meeting.Mine.DiffFor(meeting.Theirs, crdt.Version{}).Spans()
	sent, theirDeletes := meeting.Arrival.Spans()
	myVersion := meeting.Mine.Version()
	var theirInserts []crdt.Span
	for _, span := range sent {
		theirInserts = append(theirInserts, myVersion.Lacks(span)...)
	}
	myInserts, theirInserts = withStrayKeys(myInserts, myVersion, theirInserts, meeting.Theirs)
	removed := newRemovals(meeting.Changes)
	pieces := append(removed.pieces(merged, mine, passage.In(meeting.Mine, theirDeletes)), removed.pieces(merged, mine.other(), meeting.Kept)...)
	pieces = append(pieces, meeting.nickedByBoth(merged)...)
	var gaps []int
	for _, p := range pieces {
		gaps = append(gaps, p.pos)
	}
	slices.Sort(gaps)
	pieces = slices.Concat(pieces, meeting.inserted(merged, mine, myInserts, gaps), meeting.inserted(merged, mine.other(), theirInserts, gaps))
	slices.SortStableFunc(pieces, func(a, b *piece) int {
		switch {
		case a.pos != b.pos:
			return cmp.Compare(a.pos, b.pos)
		case a.first.Before(b.first):
			return -1
		case b.first.Before(a.first):
			return 1
		}
		return 0
	})
	// Whatever a peer claims to have seen, each character is in one piece.
	end := 0
	return slices.DeleteFunc(pieces, func(p *piece) bool {
		overlaps := p.pos < end
		end = max(end, p.end())
		return overlaps
	})
}

// withStrayKeys gives all that a site wrote late to the side that has more of its beginning. The first keys after
// a return can overtake the catch-up, and are no part of a text while those that led to them are missing.
func withStrayKeys(mine []crdt.Span, myVersion crdt.Version, theirs []crdt.Span, theirVersion crdt.Version) (_, _ []crdt.Span) {
	firstGap := func(v crdt.Version, site uint64) uint64 {
		if gaps := v.Lacks(crdt.Span{Site: site, Counter: 1, Len: math.MaxInt32}); len(gaps) > 0 {
			return gaps[0].Counter
		}
		return math.MaxInt32
	}
	var inserts [2][]crdt.Span
	given := map[uint64]bool{}
	for has, spans := range [2][]crdt.Span{mine, theirs} {
		for _, span := range spans {
			if given[span.Site] {
				continue
			}
			myGap, theirGap := firstGap(myVersion, span.Site), firstGap(theirVersion, span.Site)
			given[span.Site] = myGap != theirGap
			onwards := crdt.Span{Site: span.Site, Counter: min(myGap, theirGap), Len: math.MaxInt32}
			switch {
			case myGap > theirGap:
				inserts[0] = append(inserts[0], onwards)
			case myGap < theirGap:
				inserts[1] = append(inserts[1], onwards)
			default:
				inserts[has] = append(inserts[has], span)
			}
		}
	}
	return inserts[0], inserts[1]
}

// inserted returns a side's new text, cut at the positions where deleted text was.
func (meeting Meeting) inserted(merged *crdt.Doc, by side, ids []crdt.Span, gaps []int) (pieces []*piece) {
	for _, r := range passage.Locate(merged, ids) {
		for pos := r.From; pos < r.To; {
			to := r.To
			if next, _ := slices.BinarySearch(gaps, pos+1); next < len(gaps) {
				to = min(to, gaps[next])
			}
			for _, span := range merged.Spans(pos, to) {
				for span.Len > 0 {
					p := meeting.newPiece(merged, by, pos, span)
					pieces, pos = append(pieces, p), p.end()
					span.Counter, span.Len = span.Counter+uint64(p.ids.Len), span.Len-p.ids.Len
				}
			}
		}
	}
	return pieces
}

// newPiece returns as much of some new text as one change wrote, as far as that is known.
func (meeting Meeting) newPiece(merged *crdt.Doc, by side, pos int, ids crdt.Span) *piece {
	p := &piece{live: true, pos: pos, changer: ids.Site, first: merged.Anchor(pos + 1)}
	began := uint64(1)
	for i, c := range meeting.Changes {
		switch own := c.Span(); {
		case own.Site != ids.Site || own.Len < 0:
		case ids.Counter < own.Counter:
			ids.Len = int(min(uint64(ids.Len), own.Counter-ids.Counter))
		case ids.Counter-own.Counter < uint64(own.Len) && p.change == nil:
			ids.Len = min(ids.Len, own.Len-int(ids.Counter-own.Counter))
			p.change, p.in[base], began = &meeting.Changes[i], c.CaughtUp, own.Counter
		}
	}
	p.ids, p.text, p.in[by] = ids, merged.Slice(pos, pos+ids.Len), true
	p.old = len(meeting.Old.Lacks(crdt.Span{Site: ids.Site, Counter: ids.Counter, Len: 1})) == 0
	p.afterDelete = !p.byCorrection() && ids.Counter > began && len(merged.Locate(crdt.Span{Site: ids.Site, Counter: ids.Counter - 1, Len: 1})) == 0
	return p
}

// pieces cuts the passages that only one side still has by what removed them.
func (list removals) pieces(merged *crdt.Doc, has side, passages []passage.Passage) (pieces []*piece) {
	for _, kept := range passages {
		pos, counter, start := merged.Position(kept.First), kept.Counter, 0
		var p *piece
		for offset, char := range kept.Text {
			if by := list.find(kept.Site, counter); p == nil || p.change != by {
				p = &piece{pos: pos, change: by, first: kept.First, ids: crdt.Span{Site: kept.Site, Counter: counter}}
				p.in[has], p.in[base] = true, true
				if by != nil {
					p.changer, p.in[base] = by.Site, !by.CaughtUp
				}
				pieces, start = append(pieces, p), offset
			}
			p.text = kept.Text[start : offset+utf8.RuneLen(char)]
			p.ids.Len++
			counter++
		}
	}
	return pieces
}

// removal is characters that a file's change removed.
type removal struct {
	crdt.Span
	by *FileChange
}

// removals is in order of ID, and no two overlap.
type removals []removal

func newRemovals(changes []FileChange) (list removals) {
	for i, change := range changes {
		for _, span := range change.Removed {
			list = append(list, removal{span, &changes[i]})
		}
	}
	slices.SortFunc(list, func(a, b removal) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Counter, b.Counter), cmp.Compare(a.by.Site, b.by.Site), cmp.Compare(a.by.Counter, b.by.Counter))
	})
	// Of two changes that removed a character, the first counts.
	var apart removals
	for _, r := range list {
		if n := len(apart); n > 0 && apart[n-1].Site == r.Site {
			covered := apart[n-1].Counter + uint64(apart[n-1].Len)
			if covered > r.Counter {
				r.Len, r.Counter = r.Len-int(covered-r.Counter), covered
			}
		}
		if r.Len > 0 {
			apart = append(apart, r)
		}
	}
	return apart
}

// find returns the change that removed a character, or nil if a person did.
func (list removals) find(site, counter uint64) *FileChange {
	i, found := slices.BinarySearchFunc(list, counter, func(r removal, counter uint64) int {
		return cmp.Or(cmp.Compare(r.Site, site), cmp.Compare(r.Counter, counter))
	})
	if !found {
		i--
	}
	if i < 0 || list[i].Site != site || counter-list[i].Counter >= uint64(list[i].Len) {
		return nil
	}
	return list[i].by
}
