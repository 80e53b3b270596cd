package changes

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// Writers says who wrote which bytes of a text. It is in their order, and may leave some out.
type Writers []written

type written struct {
	from, to int
	site     uint64
}

// WritersOf goes through a document, whose text it is given. counts picks the parts of a span that are to be credited.
func WritersOf(doc *crdt.Doc, text string, counts func(crdt.Span) []crdt.Span) (writers Writers) {
	offset := 0
	skip := func(runes int) int {
		for range runes {
			_, size := utf8.DecodeRuneInString(text[offset:])
			offset += size
		}
		return offset
	}
	for _, span := range doc.Spans(0, doc.Len()) {
		done := 0
		for _, part := range counts(span) {
			start := int(part.Counter - span.Counter)
			writers, done = append(writers, written{skip(start - done), skip(part.Len), span.Site}), start+part.Len
		}
		skip(span.Len - done)
	}
	return writers
}

// AllWriters is WritersOf for the whole of a document.
func AllWriters(doc *crdt.Doc, text string) Writers {
	return WritersOf(doc, text, crdt.Version{}.Lacks)
}

// within returns the writers of a range, cut to it.
func (w Writers) within(from, to int) (inside Writers) {
	first, _ := slices.BinarySearchFunc(w, from+1, func(part written, at int) int { return cmp.Compare(part.to, at) })
	for _, part := range w[first:] {
		if max(part.from, from) >= to {
			break
		}
		inside = append(inside, written{max(part.from, from), min(part.to, to), part.site})
	}
	return inside
}

// of returns the writers of what a change certainly adds. That leaves out the letters which
// a word has kept, and the ends of an insertion that could as well stand a little earlier or later.
func (w Writers) of(old, now string, c textdiff.Change) Writers {
	for c.OldFrom < c.OldTo && c.NewFrom < c.NewTo && old[c.OldFrom] == now[c.NewFrom] {
		c.OldFrom, c.NewFrom = c.OldFrom+1, c.NewFrom+1
	}
	for c.OldFrom < c.OldTo && c.NewFrom < c.NewTo && old[c.OldTo-1] == now[c.NewTo-1] {
		c.OldTo, c.NewTo = c.OldTo-1, c.NewTo-1
	}
	if c.OldFrom < c.OldTo {
		return w.within(c.NewFrom, c.NewTo)
	}
	size, later, earlier := c.NewTo-c.NewFrom, 0, 0
	for later < size && c.NewTo+later < len(now) && now[c.NewFrom+later] == now[c.NewTo+later] {
		later++
	}
	for earlier < min(size, c.NewFrom) && now[c.NewFrom-1-earlier] == now[c.NewTo-1-earlier] {
		earlier++
	}
	if later+earlier >= size { // a repetition, of which either may be the new one
		return w.within(c.NewFrom, c.NewTo)
	}
	return w.within(c.NewFrom+later, c.NewTo-earlier)
}

// split cuts changed bytes into pieces by their writers, who lie inside them. What nobody is credited with goes with its neighbour.
func (w Writers) split(text string, from, to int) (pieces []Piece) {
	site := uint64(0)
	for _, part := range w {
		if site != 0 && part.site != site {
			pieces, from = append(pieces, Piece{text[from:part.from], true, site}), part.from
		}
		site = part.site
	}
	return append(pieces, Piece{text[from:to], true, site})
}

// wordsIn compares the two sides of a block. Its changes count from the starts of the texts.
func wordsIn(old, now string, b Block) []textdiff.Change {
	changed := changedWords(old[b.OldFrom:b.OldTo], now[b.NewFrom:b.NewTo])
	for i, c := range changed {
		changed[i] = textdiff.Change{OldFrom: b.OldFrom + c.OldFrom, OldTo: b.OldFrom + c.OldTo, NewFrom: b.NewFrom + c.NewFrom, NewTo: b.NewFrom + c.NewTo}
	}
	return changed
}

// Adding lists the sites that wrote what now has and old lacks, other than white space. The writers are about now.
func (w Writers) Adding(old, now string) (sites []uint64) {
	for _, b := range Blocks(old, now) {
		for _, c := range wordsIn(old, now, b) {
			for _, part := range w.of(old, now, c) {
				if strings.TrimSpace(now[part.from:part.to]) != "" {
					sites = append(sites, part.site)
				}
			}
		}
	}
	slices.Sort(sites)
	return slices.Compact(sites)
}

// In carries the writers of one text over to the words that another text shares with it.
func (w Writers) In(text, other string) (carried Writers) {
	from, shift := 0, 0
	carry := func(to int) {
		for _, part := range w.within(from, to) {
			carried = append(carried, written{part.from + shift, part.to + shift, part.site})
		}
	}
	for _, b := range Blocks(text, other) {
		for _, c := range wordsIn(text, other, b) {
			carry(c.OldFrom)
			from, shift = c.OldTo, c.NewTo-c.OldTo
		}
	}
	carry(len(text))
	return carried
}
