package doc

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// MergeByPosition merges a delta, and returns what that did as edits of the old
// text, ascending and apart. It is for a reader that knows positions and no IDs.
func MergeByPosition(doc *crdt.Doc, d crdt.Delta) ([]textdiff.Edit, error) {
	inserted, deleted := d.Spans()
	removed, seen := passage.Locate(doc, deleted), doc.Version()
	var unseen []crdt.Span
	for _, span := range inserted {
		unseen = append(unseen, seen.Lacks(span)...)
	}
	if err := doc.Merge(d); err != nil {
		return nil, err
	}
	added := passage.Locate(doc, unseen)

	var edits []textdiff.Edit
	add := func(e textdiff.Edit) {
		if n := len(edits); n > 0 && edits[n-1].Pos+edits[n-1].Delete == e.Pos {
			edits[n-1].Delete, edits[n-1].Insert = edits[n-1].Delete+e.Delete, edits[n-1].Insert+e.Insert
		} else {
			edits = append(edits, e)
		}
	}
	shift := 0 // from a position in the old text to one in the new, after the edits so far
	for len(removed)+len(added) > 0 {
		if len(added) == 0 || len(removed) > 0 && removed[0].From+shift <= added[0].From {
			r := removed[0]
			add(textdiff.Edit{Pos: r.From, Delete: r.To - r.From})
			removed, shift = removed[1:], shift-(r.To-r.From)
		} else {
			r := added[0]
			add(textdiff.Edit{Pos: r.From - shift, Insert: doc.Slice(r.From, r.To)})
			added, shift = added[1:], shift+r.To-r.From
		}
	}
	return edits, nil
}
