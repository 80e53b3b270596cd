package editor

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	maxSteps    = 10_000
	reportEvery = 1024 // changes to the document
)

// Undo takes back my last step, wherever peers have moved its text, and
// leaves their edits alone: what they removed does not return in an older form.
// It reports whether there was one to take back.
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
		h.current = step{before: last.after, after: last.before, group: last.group}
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
	group        *Group   // of the step being made
	revived      revivals
	origins      origins
	sides        int // changes recorded since the present replacement began

	busy       bool // current is being made
	report     func(done, total int) bool
	unreported int // changes to the document since report was last called
}

// A step is what one Undo takes back.
type step struct {
	changes       []change
	before, after places
	group         *Group
}

// A change is an insertion of the characters ids, or their removal.
type change struct {
	ids     []crdt.Span
	text    string   // of an insertion, only if it holds a newline
	removed *removal // nil for an insertion
	paired  bool     // it belongs to the same replacement as the change before
}

type removal struct {
	gap     gap
	line    lineOfPiece
	origins []origin // of each stretch of the text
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
		head := gapAt(e.doc, c.Head, c.Head)
		p.cursors[i] = place{head, head}
		if !c.empty() {
			p.cursors[i].tail = gapAt(e.doc, c.Tail, c.Tail)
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
		h.current = step{before: e.remember(), group: h.group}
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
	h.sides = 0
	if err := h.remove(from, to); err != nil {
		return err
	}
	_, err := h.insert(from, text, from == to)
	return err
}

func (h *history) remove(from, to int) error {
	if from == to {
		return nil
	}
	h.unreported++
	c := change{ids: h.doc.Spans(from, to), text: h.doc.Slice(from, to), removed: &removal{gap: gapAt(h.doc, from, to)}}
	c.removed.origins = h.originsOf(from, c.ids)
	if !strings.Contains(c.text, "\n") {
		c.removed.line = lineAround(h.doc, from, to)
	}
	if err := h.doc.Delete(from, to-from); err != nil {
		return err
	}
	h.record(c)
	return nil
}

// insert writes text, which is alone if it replaces nothing.
func (h *history) insert(pos int, text string, alone bool) ([]crdt.Span, error) {
	h.unreported++
	if text == "" {
		return nil, nil
	}
	if err := h.doc.Insert(pos, text); err != nil {
		return nil, err
	}
	ids := h.doc.Spans(pos, pos+utf8.RuneCountInString(text))
	switch {
	case strings.Contains(text, "\n"):
		h.record(change{ids: slices.Clone(ids), text: text})
	case !alone || len(ids) > 1 || !h.extendLast(pos, ids[0]):
		h.record(change{ids: slices.Clone(ids)})
	}
	return ids, nil
}

// extendLast adds an insertion to the one before if it can, so that a typed word is one change and not one for each key.
func (h *history) extendLast(pos int, id crdt.Span) bool {
	if len(h.current.changes) == 0 {
		return false
	}
	c := h.current.changes[len(h.current.changes)-1]
	last := &c.ids[len(c.ids)-1]
	consecutive := last.Site == id.Site && end(*last) == id.Counter
	if c.removed != nil || c.text != "" || !consecutive || last.Len >= reportEvery {
		return false
	}
	if c.paired && idAt(h.doc, pos-1) != (crdt.Span{Site: id.Site, Counter: id.Counter - 1, Len: 1}) {
		return false // text elsewhere is no part of that replacement
	}
	last.Len += id.Len
	return true
}

// record doubles the list when it is full: append's smaller steps would copy a long one many times over.
func (h *history) record(c change) {
	changes := h.current.changes
	if len(changes) == cap(changes) {
		changes = slices.Grow(changes, len(changes))
	}
	c.paired = h.sides > 0
	h.sides++
	h.current.changes = append(changes, c)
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
