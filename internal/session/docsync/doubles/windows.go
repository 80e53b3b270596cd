package doubles

import (
	"cmp"
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

const (
	// maxReach is how far from a change its twin is looked for, and how far a line is followed.
	maxReach = 2048
	// maxWindow is the most characters that are compared at once. A larger stretch is only reported.
	maxWindow = 4 << 20
)

type side int8

const (
	mine side = iota
	theirs
	both
)

func (s side) other() side { return 1 - s }

// origin is what is known of a character that only one side has.
type origin struct {
	site    uint64 // of a new character
	side    side   // that has it
	deleted bool   // by the other side, so that the merged text lacks it; otherwise it is new
	byFile  bool   // a file's change inserted it, or deleted it
	undoing
}

// undoing is whether that change is to be taken back, since it had only caught up.
type undoing struct{ void, mayBeEdit bool }

func (c FileChange) undoing() undoing { return undoing{c.CaughtUp, c.CaughtUp && c.MayBeEdit} }

// changer is the side that inserted or deleted the character.
func (o origin) changer() side {
	if o.deleted {
		return o.side.other()
	}
	return o.side
}

// piece is characters of one origin at a position in the merged text.
type piece struct {
	origin
	pos, length int
	text        string // if they are deleted
}

func (p piece) end() int {
	if p.deleted {
		return p.pos
	}
	return p.pos + p.length
}

// pieces lists all that either side changed, in the order of the merged text.
func (m Meeting) pieces(merged *crdt.Doc) []piece {
	myInserts, _ := m.Mine.Diff(m.Theirs).Spans()
	theirInserts, theirDeletes := m.Arrival.Spans()
	removals := newRemovals(m.Changes)
	// Deleted pieces go first, since they lie before the character at their position.
	pieces := removals.pieces(merged, mine, passage.In(m.Mine, theirDeletes))
	pieces = append(pieces, removals.pieces(merged, theirs, m.Kept)...)
	insert := func(s side, span crdt.Span) {
		o := origin{site: span.Site, side: s, byFile: filesite.Is(span.Site)}
		if i := slices.IndexFunc(m.Changes, func(c FileChange) bool { return c.Site == span.Site }); i >= 0 {
			o.undoing = m.Changes[i].undoing()
		}
		for _, r := range merged.Locate(span) {
			pieces = append(pieces, piece{origin: o, pos: r.From, length: r.To - r.From})
		}
	}
	for _, span := range myInserts {
		insert(mine, span)
	}
	seen := m.Mine.Version()
	for _, span := range theirInserts {
		for _, unseen := range seen.Lacks(span) {
			// Each character is one side's, whatever a peer claims to have seen.
			if len(m.Mine.Locate(unseen)) == 0 {
				insert(theirs, unseen)
			}
		}
	}
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.pos, b.pos) })
	return pieces
}

// reach is how far away a diff may have put the same change: by its own length,
// and past any text that only repeats it, as in a row of blank lines.
func (p piece) reach(merged *crdt.Doc) int {
	const followed = 256
	if p.length > followed {
		return min(p.length, maxReach)
	}
	text := []rune(p.text + merged.Slice(p.pos, p.end()+followed))
	reach := p.length
	for reach < len(text) && text[reach] == text[reach-p.length] {
		reach++
	}
	return reach
}

// removals is the characters that files' changes removed, in order of ID.
type removals []removal

type removal struct {
	crdt.Span
	undoing
}

func newRemovals(changes []FileChange) (list removals) {
	for _, change := range changes {
		for _, span := range change.Removed {
			list = append(list, removal{span, change.undoing()})
		}
	}
	slices.SortFunc(list, func(a, b removal) int {
		return cmp.Or(cmp.Compare(a.Site, b.Site), cmp.Compare(a.Counter, b.Counter))
	})
	return list
}

// find returns the removal that holds an ID.
func (list removals) find(site, counter uint64) (removal, bool) {
	i, found := slices.BinarySearchFunc(list, counter, func(r removal, counter uint64) int {
		return cmp.Or(cmp.Compare(r.Site, site), cmp.Compare(r.Counter, counter))
	})
	if !found {
		i--
	}
	if i < 0 || list[i].Site != site || counter-list[i].Counter >= uint64(list[i].Len) {
		return removal{}, false
	}
	return list[i], true
}

// pieces cuts the passages that only one side still has by what removed them.
func (list removals) pieces(merged *crdt.Doc, has side, passages []passage.Passage) (pieces []piece) {
	for _, p := range passages {
		pos, counter, start := merged.Position(p.First), p.Counter, 0
		for offset, char := range p.Text {
			removal, byFile := list.find(p.Site, counter)
			o := origin{side: has, deleted: true, byFile: byFile, undoing: removal.undoing}
			if offset == 0 || pieces[len(pieces)-1].origin != o {
				pieces, start = append(pieces, piece{origin: o, pos: pos}), offset
			}
			last := &pieces[len(pieces)-1]
			last.length, last.text = last.length+1, p.Text[start:offset+utf8.RuneLen(char)]
			counter++
		}
	}
	return pieces
}

// window is a part of the merged text in which changes lie close together.
type window struct {
	from, to int
	pieces   []piece
}

// windows returns those in which both sides changed something, or a file caught up.
func windows(merged *crdt.Doc, pieces []piece) []window {
	var all []window
	for i, p := range pieces {
		reach := p.reach(merged)
		from, to := max(0, p.pos-reach), min(merged.Len(), p.end()+reach)
		w := window{
			from:   max(from-maxReach, merged.LineStart(merged.LineOf(from))),
			to:     min(to+maxReach, merged.LineStart(merged.LineOf(to)+1)),
			pieces: pieces[i : i+1],
		}
		for len(all) > 0 && all[len(all)-1].to >= w.from {
			last := all[len(all)-1]
			count := len(last.pieces) + len(w.pieces)
			all, w = all[:len(all)-1], window{min(last.from, w.from), max(last.to, w.to), pieces[i+1-count : i+1]}
		}
		all = append(all, w)
	}
	return slices.DeleteFunc(all, func(w window) bool {
		return !slices.ContainsFunc(w.pieces, func(p piece) bool { return p.void || p.changer() != w.pieces[0].changer() })
	})
}

func (w window) tooLarge() bool {
	size := w.to - w.from
	for _, p := range w.pieces {
		size += len(p.text)
	}
	return size > maxWindow
}

func (w window) wholePlace(merged *crdt.Doc) Place {
	byFile := slices.ContainsFunc(w.pieces, func(p piece) bool { return p.byFile })
	return Place{From: merged.Anchor(w.from), To: merged.Anchor(w.to), ByFile: byFile}
}

func (w window) lowestFileSite() uint64 {
	lowest := filesite.Last
	for _, p := range w.pieces {
		if p.byFile && !p.deleted {
			lowest = min(lowest, p.site)
		}
	}
	return lowest
}

// read spells the window out.
func (w window) read(merged *crdt.Doc) *text {
	live := make([]cell, 0, w.to-w.from)
	for _, char := range merged.Slice(w.from, w.to) {
		live = append(live, cell{origin: origin{side: both}, char: char, pos: int32(w.from + len(live))})
	}
	for _, p := range w.pieces {
		for pos := p.pos; pos < p.end(); pos++ {
			live[pos-w.from].origin = p.origin
		}
	}
	t := &text{cells: make([]cell, 0, len(live)), end: w.to, added: map[int][]rune{}}
	taken := 0
	for _, p := range w.pieces {
		t.cells, taken = append(t.cells, live[taken:p.pos-w.from]...), p.pos-w.from
		for _, char := range p.text {
			t.cells = append(t.cells, cell{origin: p.origin, char: char, pos: int32(p.pos)})
		}
	}
	t.cells = append(t.cells, live[taken:]...)
	return t
}
