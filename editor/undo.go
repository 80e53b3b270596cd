package editor

import (
	"slices"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

const maxSteps = 10_000

// Undo takes back my last step, wherever peers have moved its text, and
// leaves their edits alone. It reports whether there was one to take back.
func (e *Editor) Undo() (bool, error) { return e.revert(&e.history.done, &e.history.undone) }

// Redo takes back the last Undo.
func (e *Editor) Redo() (bool, error) { return e.revert(&e.history.undone, &e.history.done) }

// EndStep makes the next edit start an undo step of its own, as after a save or a pause.
func (e *Editor) EndStep() { e.history.open = unjoined }

func (e *Editor) revert(from, to *[]step) (bool, error) {
	if e.options.ReadOnly {
		return false, ErrReadOnly
	}
	h := &e.history
	for len(*from) > 0 {
		last := (*from)[len(*from)-1]
		*from = slices.Delete(*from, len(*from)-1, len(*from))
		h.current = step{before: last.after, after: last.before}
		err := h.invert(last.changes)
		if len(h.current.changes) > 0 {
			*to = append(*to, h.current)
			e.Select(h.find(last.before.head), h.find(last.before.tail))
			return true, err
		}
		if err != nil {
			*from = append(*from, last)
			return false, err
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
	revived      revivals
}

// A step is what one Undo takes back.
type step struct {
	changes       []change
	before, after cursor
}

// A change is an insertion of the characters ids, or, with text, their removal from a gap.
type change struct {
	ids  []crdt.Span
	text string
	gap  gap
}

type cursor struct{ head, tail gap }

func (h *history) cursorAt(head, tail int) cursor {
	c := cursor{head: h.gapAt(head, head)}
	if c.tail = c.head; tail != head {
		c.tail = h.gapAt(tail, tail)
	}
	return c
}

func (h *history) begin(kind editKind, at cursor) {
	h.current = step{before: at}
	if kind.joins(h.open) {
		h.current, h.done = h.done[len(h.done)-1], h.done[:len(h.done)-1]
	}
}

func (h *history) end(kind editKind, at cursor) {
	if len(h.current.changes) == 0 {
		h.open = unjoined
		return
	}
	h.current.after = at
	if len(h.done) == maxSteps {
		h.done[0] = step{}
		h.done = h.done[1:]
	}
	h.done, h.undone, h.open = append(h.done, h.current), nil, kind
}

// replace changes the document and records it in the current step.
func (h *history) replace(from, to int, text string) error {
	if from < to {
		removal := change{h.doc.Spans(from, to), h.doc.Slice(from, to), h.gapAt(from, to)}
		if err := h.doc.Delete(from, to-from); err != nil {
			return err
		}
		h.current.changes = append(h.current.changes, removal)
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
	ids := h.doc.Spans(pos, pos+utf8.RuneCountInString(text))
	if n := len(h.current.changes); n > 0 && len(ids) == 1 && h.current.changes[n-1].text == "" {
		earlier := h.current.changes[n-1].ids
		if last := &earlier[len(earlier)-1]; last.Site == ids[0].Site && end(*last) == ids[0].Counter {
			last.Len += ids[0].Len // a typed word is one change, not one for each key
			return ids, nil
		}
	}
	h.current.changes = append(h.current.changes, change{ids: slices.Clone(ids)})
	return ids, nil
}

// invert does the opposite of changes, and records that in the current step.
func (h *history) invert(changes []change) error {
	for _, c := range slices.Backward(changes) {
		if c.text != "" {
			ids, err := h.insert(h.find(c.gap), c.text)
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
