package editor

import (
	"cmp"
	"slices"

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
func (h *history) gapAt(from, to int) gap {
	g := gap{anchor: h.doc.Anchor(min(from+1, to))}
	if from > 0 {
		g.left = h.doc.Spans(from-1, from)[0]
	}
	if to < h.doc.Len() {
		g.right = h.doc.Spans(to, to+1)[0]
	}
	return g
}

func (h *history) find(g gap) int {
	pos := h.doc.Position(g.anchor)
	for _, right := range h.locate(g.right) {
		pos = min(pos, right.From)
	}
	for _, left := range h.locate(g.left) {
		pos = max(pos, left.To)
	}
	return pos
}

// locate returns where these characters, or their revivals, are now, in order.
func (h *history) locate(ids ...crdt.Span) []crdt.Range {
	var found []crdt.Range
	for queue := slices.Clone(ids); len(queue) > 0; queue = queue[1:] {
		if queue[0].Len > 0 {
			found = append(found, h.doc.Locate(queue[0])...)
			queue = h.revived.appendSuccessors(queue, queue[0])
		}
	}
	slices.SortFunc(found, func(a, b crdt.Range) int { return cmp.Compare(a.From, b.From) })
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
