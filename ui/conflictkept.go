package ui

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/ui/internal/conflict"
)

// keptLines watches what I have just kept of conflicts. If a peer keeps the other side
// at the same moment, each of us deletes what the other kept, and nothing is left.
type keptLines struct {
	watched []keptSide
	lost    []keptSide
	lastKey time.Time // after any later key, it may be I who deleted them
}

type keptSide struct {
	text  string
	ids   []crdt.Span
	place crdt.Anchor
}

func keptOf(doc *crdt.Doc, l conflict.Layout, sides []int) keptSide {
	kept := keptSide{place: doc.Anchor(l.Whole.From)}
	for _, side := range sides {
		r := l.Sides[side]
		kept.text += doc.Slice(r.From, r.To)
		kept.ids = append(kept.ids, doc.Spans(r.From, r.To)...)
	}
	return kept
}

// goOn follows a key that deleted nothing of what is watched.
func (k *keptLines) goOn(p *pane) { k.lastKey = p.ui.input.lastKey }

func (k *keptLines) check(p *pane) {
	if !k.lastKey.Equal(p.ui.input.lastKey) {
		k.watched = nil
	}
	k.watched = slices.DeleteFunc(k.watched, func(side keptSide) bool {
		gone := !slices.ContainsFunc(side.ids, func(ids crdt.Span) bool { return len(p.doc.Locate(ids)) > 0 })
		if gone {
			k.lost = append(k.lost, side)
		}
		return gone
	})
}

func putBackKeptLines(p *pane) {
	var changes []editor.Change
	for _, side := range p.conflicts.kept.lost {
		at := p.doc.Position(side.place)
		changes = append(changes, editor.Change{From: at, To: at, Text: side.text})
	}
	slices.SortStableFunc(changes, func(a, b editor.Change) int { return a.From - b.From })
	p.conflicts.kept = keptLines{}
	p.editor.Select(changes[0].From, changes[0].From)
	p.edited(p.editor.Apply(p.doc, changes))
}
