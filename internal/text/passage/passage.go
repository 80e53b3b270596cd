// Package passage finds characters in a document by their IDs.
package passage

import (
	"cmp"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Passage is characters that are consecutive both in a text and in their IDs.
type Passage struct {
	crdt.Span
	First crdt.Anchor // of its first character
	Text  string
}

// In returns those of the given characters that doc has, in the order of its text.
func In(doc *crdt.Doc, ids []crdt.Span) []Passage {
	var passages []Passage
	for _, r := range Locate(doc, ids) {
		pos := r.From
		for _, span := range doc.Spans(r.From, r.To) {
			passages = append(passages, Passage{span, doc.Anchor(pos + 1), doc.Slice(pos, pos+span.Len)})
			pos += span.Len
		}
	}
	return passages
}

// Locate returns where doc has any of the given characters, in ascending order.
func Locate(doc *crdt.Doc, ids []crdt.Span) []crdt.Range {
	var ranges []crdt.Range
	for _, span := range ids {
		ranges = append(ranges, doc.Locate(span)...)
	}
	slices.SortFunc(ranges, func(a, b crdt.Range) int { return cmp.Compare(a.From, b.From) })
	return ranges
}
