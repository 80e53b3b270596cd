package editor

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

var (
	errTooLarge  = fmt.Errorf("the text would be larger than %d MiB", crdt.MaxSize>>20)
	errCancelled = errors.New("cancelled")
	errChanged   = errors.New("nothing changed: someone else edited this text meanwhile, so try again")
	errBusy      = errors.New("another edit is still under way")
)

// A Change puts Text in place of the code points [From, To).
type Change struct {
	From, To int
	Text     string
}

// Apply makes changes, which are in ascending order and do not overlap, as one undo step. The
// cursors move with the text. The positions are those of base: the document itself, or a Fork
// made of it earlier. What was written since the fork stays, even within a changed range.
// Apply refuses, and changes nothing, if text in or beside a change has been deleted since,
// or if something was written into lines that a change removes.
func (e *Editor) Apply(base *crdt.Doc, changes []Change) error {
	end, added := 0, 0
	for _, c := range changes {
		if c.From < end || c.To < c.From || c.To > base.Len() {
			return fmt.Errorf("the change of [%d, %d) is out of order or outside the text", c.From, c.To)
		}
		end, added = c.To, added+len(c.Text)
		if added > crdt.MaxSize {
			return errTooLarge
		}
	}
	p := plan{changes: byWholeLines(base, changes), keepsPlaces: true}
	if base == e.doc || base.Version().Equal(e.doc.Version()) {
		p.cursors = e.follow(changes, true)
	} else {
		p.base = base
	}
	return e.edit(p)
}

// byWholeLines gives the same text as changes, but takes each line with the newline after it, not the one before.
// That is how people cut lines, so a peer who cuts one later takes all or nothing of a moved line.
func byWholeLines(base *crdt.Doc, changes []Change) []Change {
	copied := false
	for i, c := range changes {
		touchesNext := i+1 < len(changes) && changes[i+1].From == c.To
		writesLines := c.Text == "" || c.Text[0] == '\n'
		if len(changes) == 1 || touchesNext || !writesLines || base.Slice(c.From, c.From+1) != "\n" || base.Slice(c.To, c.To+1) != "\n" {
			continue
		}
		if !copied {
			changes, copied = slices.Clone(changes), true
		}
		changes[i] = Change{c.From + 1, c.To + 1, strings.TrimPrefix(c.Text+"\n", "\n")}
	}
	return changes
}

// OnProgress has report called now and then during an edit, Undo or Redo of very many changes.
// Meanwhile the document may be read and merged into, but other edits are refused.
// If report returns false, what was done so far is taken back, and the edit returns an error.
func (e *Editor) OnProgress(report func(done, total int) (goOn bool)) { e.history.report = report }

// A plan is an edit that has been worked out but not yet made.
type plan struct {
	kind    editKind
	changes []Change
	base    *crdt.Doc // the state that changes speak of, if that is not the present one
	cursors []Cursor  // afterwards, unless peers get in between
	// keepsPlaces writes each new text in front of the old one before that is deleted.
	// A peer's cursor, or unseen typing, at the end of the old text then ends up after the new.
	keepsPlaces bool
	// separate says that no change depends on another, so one whose text a peer has removed is just left out.
	separate bool
}

func (e *Editor) refusal() error {
	switch {
	case e.options.ReadOnly:
		return ErrReadOnly
	case e.history.busy:
		return errBusy
	}
	return nil
}

// edit is the one way in which an edit changes the text: as one undo step, or as part of the open one.
func (e *Editor) edit(p plan) error {
	if err := e.refusal(); err != nil {
		return err
	}
	if !e.fits(p) {
		return errTooLarge // before anything is deleted
	}
	h := e.history
	h.busy = true
	defer func() { h.busy = false }()
	main := e.main
	h.begin(e, p.kind)
	undisturbed, err := e.change(p)
	switch {
	case err != nil && p.kind == unjoined:
		h.abandon()
		e.restore(h.current.before)
	case err == nil && undisturbed:
		e.setCursors(p.cursors, main)
	}
	h.end(e, p.kind)
	return err
}

func (e *Editor) fits(p plan) bool {
	over, base := e.doc.Size()-crdt.MaxSize, p.base
	if base == nil {
		base = e.doc
	}
	added := 0
	for _, c := range p.changes {
		added += len(c.Text)
	}
	if added == 0 {
		return true
	}
	over += added
	for i := 0; over > 0 && i < len(p.changes); i++ {
		over -= len(base.Slice(p.changes[i].From, p.changes[i].To))
	}
	return over <= 0
}

// change makes a plan's changes, and reports whether nobody else's came before or between them.
func (e *Editor) change(p plan) (undisturbed bool, err error) {
	h := e.history
	undisturbed = p.base == nil
	// The changes of cursors are never interrupted, since only the plan knows where those end up.
	long := h.report != nil && len(p.changes) > 2*MaxCursors
	if long && undisturbed {
		p.base = e.doc.Fork(0)
	}
	for i := 0; !undisturbed && !long && i < len(p.changes); i++ {
		if h.clashes(p, i) {
			return false, errChanged
		}
	}
	for i, c := range slices.Backward(p.changes) {
		if long {
			revision := e.doc.Revision()
			if !h.goOn(len(p.changes)-1-i, len(p.changes)) {
				return false, errCancelled
			}
			undisturbed = undisturbed && revision == e.doc.Revision()
		}
		switch {
		case !undisturbed && p.separate && h.outdated(p.base, c):
			h.unreported++
		case !undisturbed && !p.separate && long && h.clashes(p, i):
			err = errChanged
		case !undisturbed:
			err = h.replaceAsOf(p.base, c)
		case p.keepsPlaces && e.doc.Size()+len(c.Text) <= crdt.MaxSize:
			err = h.overwrite(c.From, c.Text, crdt.Range{From: c.From, To: c.To})
		default:
			err = h.replace(c.From, c.To, c.Text)
		}
		if err != nil {
			return false, err
		}
	}
	return undisturbed, nil
}

func (c Change) growth() int { return utf8.RuneCountInString(c.Text) - (c.To - c.From) }

// replaceAsOf makes a change to an earlier state. It deletes only characters that were there.
func (h *history) replaceAsOf(base *crdt.Doc, c Change) error {
	if old := h.locate(base.Spans(c.From, c.To)...); len(old) > 0 {
		return h.overwrite(old[0].From, c.Text, old...)
	}
	return h.overwrite(textpos.Behind(base, c.From).In(h.doc), c.Text)
}

// overwrite inserts text at pos, and then deletes ascending ranges that lay from there on.
func (h *history) overwrite(pos int, text string, old ...crdt.Range) error {
	h.sides = 0
	if _, err := h.insert(pos, text, len(old) == 0); err != nil {
		return err
	}
	added := utf8.RuneCountInString(text)
	for _, r := range slices.Backward(old) {
		if err := h.remove(r.From+added, r.To+added); err != nil {
			return err
		}
	}
	return nil
}

// follow returns where the cursors will be after some changes. A selection takes in what is
// inserted at its ends. A caret stays before what is inserted at it, unless it is pushed.
func (e *Editor) follow(changes []Change, pushed bool) []Cursor {
	next, shift := 0, 0
	// moved must be asked in ascending order.
	moved := func(pos int, pushed bool) int {
		for ; next < len(changes); next++ {
			c := changes[next]
			if pos < c.To || pos == c.From && !pushed {
				inside := max(0, pos-c.From)
				return pos - inside + min(inside, utf8.RuneCountInString(c.Text)) + shift
			}
			shift += c.growth()
		}
		return pos + shift
	}
	cursors := e.Cursors()
	for i, c := range cursors {
		from := moved(c.from(), pushed && c.empty())
		cursors[i] = c.spanning(from, moved(c.to(), pushed || !c.empty()))
	}
	return cursors
}
