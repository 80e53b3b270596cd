package room

import "github.com/esbt-edit/esbt-edit/crdt"

const (
	// A deletion is large from this many characters on, or from half of the text.
	largeDeletion = 100
	// A replacement of this size may come in pieces, with its deletions last.
	largeInsertion = 32 << 10

	deletionReason  = "before a large deletion"
	insertionReason = "before a large insertion"
)

type checkpoint struct{ reason, text string }

// history decides when to take a checkpoint. It follows the room on a copy of
// its own, one step behind, since a key's deletion is over when the room hears of it.
type history struct {
	doc *crdt.Doc
	// A held key or a row of cut lines is one deletion. Its deltas wait here,
	// so that doc is still the text from before the first.
	streak  []crdt.Delta
	removed int
	guarded bool   // the streak has its checkpoint
	growing bool   // the last delta was a large insertion
	saved   uint64 // doc's revision at the last timed checkpoint
}

func newHistory(doc *crdt.Doc) history {
	return history{doc: doc, saved: doc.Revision()}
}

// observe follows one delta, and returns the checkpoint to store before it, if
// any. A reason asks for one whatever the delta does.
func (h *history) observe(delta crdt.Delta, reason string) []checkpoint {
	removes := h.doc.Removes(delta)
	if reason != "" || removes == 0 || h.isLarge(removes) || delta.Len() > 0 {
		h.endStreak()
		removes = h.doc.Removes(delta)
	}
	h.removed += removes
	if reason == "" && !h.guarded && h.isLarge(h.removed) {
		reason = deletionReason
	}
	inPieces := h.growing
	if h.growing = delta.Len() >= largeInsertion; h.growing && !inPieces && reason == "" {
		reason = insertionReason
	}
	var taken []checkpoint
	if reason != "" && h.doc.Len() > 0 {
		taken, h.guarded = []checkpoint{{reason, h.doc.String()}}, true
	}
	h.streak = append(h.streak, delta)
	if removes == 0 || delta.Len() > 0 {
		h.endStreak()
	}
	return taken
}

func (h *history) isLarge(removed int) bool {
	return removed >= largeDeletion || removed > 1 && 2*removed >= h.doc.Len()
}

func (h *history) endStreak() {
	_ = mergeAll(h.doc, h.streak) // the room's document has accepted these deltas
	h.streak, h.removed, h.guarded = nil, 0, false
}

func (h *history) text() string {
	h.endStreak()
	return h.doc.String()
}

// changedCopy returns the document if it has text and has changed since the last call.
func (h *history) changedCopy() *crdt.Doc {
	h.endStreak()
	if h.doc.Revision() == h.saved || h.doc.Len() == 0 {
		return nil
	}
	h.saved = h.doc.Revision()
	return h.doc.Fork(0)
}
