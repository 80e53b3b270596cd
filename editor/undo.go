package editor

import (
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	maxSteps    = 10_000
	reportEvery = 1024 // changes to the document
)

// Undo takes back my last step, wherever peers have moved its text, and
// leaves their edits alone. It reports whether there was one to take back.
func (e *Editor) Undo() (bool, error) { return e.revert(&e.history.done, &e.history.undone) }

// Redo takes back the last Undo.
func (e *Editor) Redo() (bool, error) { return e.revert(&e.history.undone, &e.history.done) }

// EndStep makes the next edit start an undo step of its own, as after a save or a pause.
func (e *Editor) EndStep() { e.history.open = unjoined }

func (e *Editor) revert(from, to *[]step) (bool, error) {
	if err := e.refusal(); err != nil {
		return false, err
	}
	h := e.history
	h.busy, h.open = true, unjoined
	defer func() { h.busy = false }()
	for len(*from) > 0 {
		last := (*from)[len(*from)-1]
		h.current = step{before: last.after, after: last.before}
		cursors := e.remember()
		if err := h.invert(last.changes, true); err != nil {
			h.abandon()
			e.restore(cursors)
			if len(h.current.changes) > 0 {
				*to = append(*to, h.current)
			}
			return false, err
		}
		*from = slices.Delete(*from, len(*from)-1, len(*from))
		if len(h.current.changes) > 0 {
			*to = append(*to, h.current)
			e.restore(last.before)
			return true, nil
		}
		// Peers have removed all that this step wrote: go on to the one before.
	}
	return false, nil
}

// editKind decides which edits join into one undo step.
type editKind int

const (
	unjoined editKind = iota
	typingWord
	typingBlanks
	deleting
)

func (k editKind) joins(open editKind) bool {
	return k != unjoined && (k == open || k == typingBlanks && open == typingWord)
}

// history records my edits by the IDs of their characters, since positions go stale.
type history struct {
	doc          *crdt.Doc
	done, undone []step
	current      step
	open         editKind // of the last step in done, while more may join it
	author       *Editor  // of that step, which a twin's edits do not join
	revived      revivals

	busy       bool // current is being made
	report     func(done, total int) bool
	unreported int // changes to the document since report was last called
}

// A step is what one Undo takes back.
type step struct {
	changes       []change
	before, after places
}

// A change is an insertion of the characters ids, or their removal.
type change struct {
	ids     []crdt.Span
	removed *removal // nil for an insertion
}

type removal struct {
	text string
	gap  gap
}

// places is where the cursors were.
type places struct {
	cursors []place
	main    int
}

type place struct{ head, tail gap }

func (e *Editor) remember() places {
	cursors := e.current()
	p := places{make([]place, len(cursors)), e.main}
	for i, c := range cursors {
		head := e.history.gapAt(c.Head, c.Head)
		p.cursors[i] = place{head, head}
		if !c.empty() {
			p.cursors[i].tail = e.history.gapAt(c.Tail, c.Tail)
		}
	}
	return p
}

func (e *Editor) restore(p places) {
	cursors := make([]Cursor, len(p.cursors))
	for i, c := range p.cursors {
		cursors[i] = Cursor{e.history.find(c.head), e.history.find(c.tail)}
	}
	e.setCursors(cursors, p.main)
}

func (h *history) begin(e *Editor, kind editKind) {
	if kind.joins(h.open) && h.author == e {
		h.current, h.done = h.done[len(h.done)-1], h.done[:len(h.done)-1]
	} else {
		h.current = step{before: e.remember()}
	}
}

func (h *history) end(e *Editor, kind editKind) {
	if len(h.current.changes) == 0 {
		h.open = unjoined
		return
	}
	h.current.after, h.author = e.remember(), e
	if len(h.done) == maxSteps {
		h.done[0] = step{}
		h.done = h.done[1:]
	}
	h.done, h.undone, h.open = append(h.done, h.current), nil, kind
}

// replace changes the document and records it in the current step.
func (h *history) replace(from, to int, text string) error {
	h.unreported++
	if from < to {
		c := change{h.doc.Spans(from, to), &removal{h.doc.Slice(from, to), h.gapAt(from, to)}}
		if err := h.doc.Delete(from, to-from); err != nil {
			return err
		}
		h.record(c)
	}
	if text == "" {
		return nil
	}
	_, err := h.insert(from, text)
	return err
}

func (h *history) insert(pos int, text string) ([]crdt.Span, error) {
	if err := h.doc.Insert(pos, text); err != nil {
		return nil, err
	}
	h.unreported++
	ids := h.doc.Spans(pos, pos+utf8.RuneCountInString(text))
	if n := len(h.current.changes); n > 0 && len(ids) == 1 && h.current.changes[n-1].removed == nil {
		earlier := h.current.changes[n-1].ids
		last := &earlier[len(earlier)-1]
		if last.Site == ids[0].Site && end(*last) == ids[0].Counter && last.Len < reportEvery {
			last.Len += ids[0].Len // a typed word is one change, not one for each key
			return ids, nil
		}
	}
	h.record(change{ids: slices.Clone(ids)})
	return ids, nil
}

// record doubles the list when it is full: append's smaller steps would copy a long one many times over.
func (h *history) record(c change) {
	changes := h.current.changes
	if len(changes) == cap(changes) {
		changes = slices.Grow(changes, len(changes))
	}
	h.current.changes = append(changes, c)
}

// invert does the opposite of changes, and records that in the current step.
func (h *history) invert(changes []change, mayCancel bool) error {
	for i, c := range slices.Backward(changes) {
		if !h.goOn(len(changes)-1-i, len(changes)) && mayCancel {
			return errCancelled
		}
		if c.removed != nil {
			ids, err := h.insert(h.find(c.removed.gap), c.removed.text)
			if err != nil {
				return err
			}
			h.revived.add(c.ids, ids)
			continue
		}
		for _, r := range slices.Backward(h.locate(c.ids...)) {
			if err := h.replace(r.From, r.To, ""); err != nil {
				return err
			}
		}
	}
	return nil
}

// abandon takes back the current step, and leaves no trace of it in the history.
func (h *history) abandon() {
	made := h.current.changes
	h.current.changes = nil
	if h.invert(made, false) == nil { // or else what is left stays a step, for Undo to try again
		h.current.changes = nil
	} else {
		h.current.changes = append(made, h.current.changes...)
	}
}

// goOn reports progress if that is due, and says whether the edit is still wanted.
func (h *history) goOn(done, total int) bool {
	if h.report == nil || h.unreported < reportEvery {
		return true
	}
	h.unreported = 0
	return h.report(done, total)
}
