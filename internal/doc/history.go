package doc

import (
	"slices"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
)

const (
	checkpointInterval = time.Minute
	// A deletion is large from this many characters on, or from half of the text.
	largeDeletion = 100
	// A replacement of this size may come in pieces, with its deletions last.
	largeInsertion = 32 << 10
	// A long edit, such as replacing every match, comes in slices. Each deletes in so many places, and follows the last so soon.
	slicePlaces, slicePause = 20, 10 * time.Second
)

// Reason is why a checkpoint was taken, as the history shows it.
type Reason string

// The reasons for a checkpoint.
const (
	Periodic Reason = "periodic"
	// BeforeFileChange guards a little text that came from a file. Another editor's saves make many.
	BeforeFileChange     Reason = "before a file's change"
	beforeTypedTextWent  Reason = "before a file's change removed typed text"
	beforeDeletion       Reason = "before a large deletion"
	beforeInsertion      Reason = "before a large insertion"
	beforeTakingAnother  Reason = "before taking another text"
	beforeOverwritingGit Reason = "the file as git left it"
)

// history decides when to take a checkpoint.
type history struct {
	// A held key or a row of cut lines is one deletion. What it has removed so far
	// is kept here, to rebuild the text from before it should it grow large.
	streak  []cut
	removed int
	guarded bool // the streak has its checkpoint
	growing bool // the last delta was a large insertion

	// The slices of a long edit share the checkpoint before the first.
	sliced      crdt.Version // of that checkpoint
	slicedUntil time.Time

	saved uint64    // the document's revision at the last periodic checkpoint
	due   time.Time // of the next
}

// cut is text that was removed from a position.
type cut struct {
	pos  int
	text string
}

// checkpointBefore is told of each delta before the document is.
func (m *Machine) checkpointBefore(delta crdt.Delta, reason Reason) {
	h, removes := &m.history, m.doc.Removes(delta)
	isLarge := func(removed, of int) bool { return removed >= largeDeletion || removed > 1 && 2*removed >= of }
	continues := reason == "" && removes > 0 && delta.Len() == 0
	if !continues || isLarge(removes, m.doc.Len()) {
		h.streak, h.removed, h.guarded = nil, 0, false
	}
	if removes > 0 && h.removed == 0 {
		m.rememberIfSmall() // what is deleted now may yet come back by another road
	}
	mayBeLarge, inPieces := reason == "" || reason == BeforeFileChange, h.growing
	if mayBeLarge && !h.guarded && isLarge(h.removed+removes, m.doc.Len()+h.removed) {
		if reason == "" && m.isLaterSlice(delta) {
			return
		}
		reason = beforeDeletion
	}
	h.growing = delta.Len() >= largeInsertion
	if h.growing && !inPieces && reason == "" {
		reason = beforeInsertion
	}
	if reason != "" && m.doc.Len()+h.removed > 0 {
		now, streak := m.Snapshot(), h.streak
		m.emit(StoreCheckpoint{reason, func() string { return withCutsUndone(now.Text(), streak) }})
		h.guarded = true
	}
	if !continues {
		h.guarded = false
		return
	}
	h.removed += removes
	if !h.guarded {
		_, deleted := delta.Spans()
		for _, r := range slices.Backward(passage.Locate(m.doc, deleted)) {
			h.streak = append(h.streak, cut{r.From, m.doc.Slice(r.From, r.To)})
		}
	}
}

// isLaterSlice reports whether a large deletion goes on with a long edit, and removes only text that
// the edit's checkpoint holds. If not, the caller takes a checkpoint, with which such an edit may begin.
func (m *Machine) isLaterSlice(delta crdt.Delta) bool {
	h := &m.history
	_, deleted := delta.Spans()
	if len(passage.Locate(m.doc, deleted)) < slicePlaces {
		return false
	}
	hasNewerText := func(s crdt.Span) bool { return len(passage.Locate(m.doc, h.sliced.Lacks(s))) > 0 }
	later := m.now.Before(h.slicedUntil) && len(h.streak) == 0 && !slices.ContainsFunc(deleted, hasNewerText)
	h.slicedUntil = m.now.Add(slicePause)
	if !later {
		h.sliced = m.Version()
	}
	return later
}

func withCutsUndone(text string, cuts []cut) string {
	for _, c := range slices.Backward(cuts) {
		offset := 0
		for range c.pos {
			_, size := utf8.DecodeRuneInString(text[offset:])
			offset += size
		}
		text = text[:offset] + c.text + text[offset:]
	}
	return text
}

func (m *Machine) checkpointIfDue() {
	h := &m.history
	if !m.reached(h.due) {
		return
	}
	h.due = (time.Time{})
	if m.doc.Revision() != h.saved && m.doc.Len() > 0 {
		h.saved = m.doc.Revision()
		m.emit(StoreCheckpoint{Periodic, m.Snapshot().Text})
	}
}
