package editor

import (
	"cmp"
	"slices"
	"sort"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// A deleted ID never comes back: Undo writes the text again under new IDs and
// new weights. This file lets older undo steps find it all the same.

// A gap is a place between two characters. The anchor says on which side of
// peers' later text it lies; the neighbours keep it right when they were revived.
type gap struct {
	anchor      crdt.Anchor
	left, right crdt.Span // empty at the ends of the text
}

// gapAt describes the gap that is left when a range, which may be empty, is removed.
func gapAt(doc *crdt.Doc, from, to int) gap {
	return gap{doc.Anchor(min(from+1, to)), idAt(doc, from-1), idAt(doc, to)}
}

// idAt is empty outside the text.
func idAt(doc *crdt.Doc, pos int) crdt.Span {
	if pos < 0 || pos >= doc.Len() {
		return crdt.Span{}
	}
	return doc.Spans(pos, pos+1)[0]
}

func (h *history) find(g gap) int { return h.findFrom(g, g.anchor) }

// findFrom is find for text that first stood at an older anchor than its gap's.
func (h *history) findFrom(g gap, first crdt.Anchor) int {
	left, right := h.locate(g.left), h.locate(g.right)
	leftGone, rightGone := g.left.Len > 0 && len(left) == 0, g.right.Len > 0 && len(right) == 0
	switch {
	case rightGone && len(left) > 0:
		return left[0].To
	case leftGone && len(right) > 0:
		return right[0].From
	}
	pos := h.doc.Position(g.anchor)
	if leftGone || rightGone {
		return h.amongRevived(pos, first)
	}
	for _, r := range right {
		pos = min(pos, r.From)
	}
	for _, l := range left {
		pos = max(pos, l.To)
	}
	return pos
}

// amongRevived corrects the position of a gap without neighbours. The new weights
// of revived text beside it say nothing about their order, but the first ones do.
func (h *history) amongRevived(pos int, own crdt.Anchor) int {
	for {
		o, ok := h.origins.of(idAt(h.doc, pos-1))
		if !ok || !own.Before(o.anchor) {
			break
		}
		pos = h.doc.Locate(o.now)[0].From
	}
	for {
		o, ok := h.origins.of(idAt(h.doc, pos))
		if !ok || !o.anchor.Before(own) {
			return pos
		}
		pos = slices.MaxFunc(h.doc.Locate(o.now), byStart).To
	}
}

// origins holds where revived text first stood, in the order of its new counters.
type origins []origin

type origin struct {
	now    crdt.Span
	anchor crdt.Anchor
}

func (o origins) of(id crdt.Span) (origin, bool) {
	i := sort.Search(len(o), func(i int) bool { return end(o[i].now) > id.Counter })
	if id.Len == 0 || i == len(o) || o[i].now.Site != id.Site || o[i].now.Counter > id.Counter {
		return origin{}, false
	}
	return o[i], true
}

// originsOf returns where the characters ids, which lie from pos on, first stood.
func (h *history) originsOf(pos int, ids []crdt.Span) []origin {
	all := make([]origin, 0, len(ids))
	for _, id := range ids {
		for id.Len > 0 {
			own := origin{now: id}
			if o, ok := h.origins.of(id); ok {
				own.now.Len, own.anchor = min(id.Len, int(end(o.now)-id.Counter)), o.anchor
			} else {
				own.anchor = h.doc.Anchor(pos + 1)
			}
			all, pos = append(all, own), pos+own.now.Len
			id.Counter, id.Len = end(own.now), id.Len-own.now.Len
		}
	}
	return all
}

func byStart(a, b crdt.Range) int { return cmp.Compare(a.From, b.From) }

// gone reports whether none of these characters is left, in any revival.
func (h *history) gone(ids ...crdt.Span) bool { return len(h.locate(ids...)) == 0 }

// locate returns where these characters, or their revivals, are now, in order.
func (h *history) locate(ids ...crdt.Span) []crdt.Range {
	var found []crdt.Range
	for queue := slices.Clone(ids); len(queue) > 0; queue = queue[1:] {
		if queue[0].Len > 0 {
			found = append(found, h.doc.Locate(queue[0])...)
			queue = h.revived.appendSuccessors(queue, queue[0])
		}
	}
	slices.SortFunc(found, byStart)
	return textpos.Join(found, 0)
}

// revivals maps deleted IDs to the IDs under which they were written again.
// Each entry lies within one page of a site's counters, so a look-up reads few.
type revivals map[page][]revival

type page struct{ site, number uint64 }

const pageSize = 512

type revival struct {
	old uint64 // the first counter
	now crdt.Span
}

func end(s crdt.Span) uint64 { return s.Counter + uint64(s.Len) }

// add pairs two lists of IDs of the same total length.
func (r *revivals) add(old, now []crdt.Span) {
	if *r == nil {
		*r = revivals{}
	}
	var next crdt.Span
	for _, o := range old {
		for o.Len > 0 {
			if next.Len == 0 {
				next, now = now[0], now[1:]
			}
			n := min(o.Len, next.Len, int(pageSize-o.Counter%pageSize))
			p := page{o.Site, o.Counter / pageSize}
			(*r)[p] = append((*r)[p], revival{o.Counter, crdt.Span{Site: next.Site, Counter: next.Counter, Len: n}})
			o.Counter, o.Len = o.Counter+uint64(n), o.Len-n
			next.Counter, next.Len = next.Counter+uint64(n), next.Len-n
		}
	}
}

func (r revivals) appendSuccessors(list []crdt.Span, s crdt.Span) []crdt.Span {
	for number := s.Counter / pageSize; number*pageSize < end(s); number++ {
		for _, v := range r[page{s.Site, number}] {
			from, to := max(s.Counter, v.old), min(end(s), v.old+uint64(v.now.Len))
			if from < to {
				list = append(list, crdt.Span{Site: v.now.Site, Counter: v.now.Counter + from - v.old, Len: int(to - from)})
			}
		}
	}
	return list
}
