package crdt

import (
	"cmp"
	"slices"
)

// A Span names Len characters by their IDs: the site that inserted them, and
// consecutive counters from Counter on. IDs never change and are never reused.
type Span struct {
	Site, Counter uint64
	Len           int
}

// A Range is the positions [From, To).
type Range struct{ From, To int }

// Spans returns the IDs of the code points [from, to), in the order of the text.
func (d *Doc) Spans(from, to int) []Span {
	var spans []Span
	var last idRange
	for part := range d.parts(from, to) {
		ids := part.ids()
		if last.site != ids.site || last.to != ids.from {
			spans = append(spans, Span{Site: ids.site, Counter: ids.from})
		}
		spans[len(spans)-1].Len += part.to - part.from
		last = ids
	}
	return spans
}

// Locate returns where the characters of s are now, in ascending ranges that do
// not touch. Those that are deleted, or have not arrived, are left out.
func (d *Doc) Locate(s Span) []Range {
	if s.Len <= 0 || s.Counter > maxCounter {
		return nil
	}
	var found []Range
	for part := range d.index().liveIn(idRange{s.Site, s.Counter, s.Counter + uint64(s.Len)}) {
		start := d.tree.start(part.node)
		found = append(found, Range{start + part.from, start + part.to})
	}
	slices.SortFunc(found, func(a, b Range) int { return cmp.Compare(a.From, b.From) })
	joined := found[:0]
	for _, r := range found {
		if n := len(joined); n > 0 && joined[n-1].To == r.From {
			joined[n-1].To = r.To
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}

// Spans returns the IDs of the characters that d carries, and the IDs that it
// ends: those of removed characters, and those of the deletes that removed them.
func (d Delta) Spans() (inserted, deleted []Span) {
	d = d.unpacked()
	return d.covers.minus(d.deleted).spans(), d.deleted.spans()
}

// Deletions returns the part of d that ends IDs, without its text.
func (d Delta) Deletions() Delta {
	d = d.unpacked()
	return Delta{covers: d.deleted, deleted: d.deleted}
}

// Lacks returns the parts of s that v does not hold.
func (v Version) Lacks(s Span) []Span {
	if s.Len <= 0 || s.Counter > maxCounter {
		return nil
	}
	ids := idRange{s.Site, s.Counter, s.Counter + uint64(s.Len)}
	return v.appendMissing(nil, ids).spans()
}

func (s idSet) spans() []Span {
	spans := make([]Span, len(s))
	for i, r := range s {
		spans[i] = r.span()
	}
	return spans
}
