package keyguard

import (
	"math"
	"slices"
	"sort"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

// A burst is some edits that can be undone together, around whatever peers have done meanwhile.
type burst struct {
	inserted []crdt.Span // for each site, all its text from its first insert on
	cuts     []cut
}

// A cut is older text that the burst removed.
type cut struct {
	after crdt.Anchor
	text  string
}

// add comes before doc has the edit.
func (b *burst) add(doc *crdt.Doc, edit crdt.Delta) {
	inserted, deleted := edit.Spans()
	for i, span := range deleted {
		if own := b.indexOf(span.Site); own >= 0 {
			first := b.inserted[own].Counter
			deleted[i].Len = int(min(uint64(span.Len), first-min(first, span.Counter)))
		}
	}
	for _, r := range passage.Locate(doc, deleted) {
		b.cuts = append(b.cuts, cut{doc.Anchor(r.From), doc.Slice(r.From, r.To)})
	}
	for _, span := range inserted {
		if b.indexOf(span.Site) < 0 {
			b.inserted = append(b.inserted, crdt.Span{Site: span.Site, Counter: span.Counter, Len: math.MaxInt32})
		}
	}
}

func (b *burst) indexOf(site uint64) int {
	return slices.IndexFunc(b.inserted, func(s crdt.Span) bool { return s.Site == site })
}

// undo edits a document that has the burst. Its positions come from that document, so no edit can fail.
func (b *burst) undo(doc *crdt.Doc) {
	for _, r := range slices.Backward(passage.Locate(doc, b.inserted)) {
		_ = doc.Delete(r.From, r.To-r.From)
	}
	sort.SliceStable(b.cuts, func(i, j int) bool { return b.cuts[i].after.Before(b.cuts[j].after) })
	positions := make([]int, len(b.cuts))
	for i, c := range b.cuts {
		positions[i] = doc.Position(c.after)
	}
	for i, c := range slices.Backward(b.cuts) {
		_ = doc.Insert(positions[i], c.text)
	}
}
