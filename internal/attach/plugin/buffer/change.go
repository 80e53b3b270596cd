package buffer

import (
	"math"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// A change is edits of one text, ascending and apart.
type change = []textdiff.Edit

// A change is also a walk through the old text, in steps of three kinds.
type stepKind int

const (
	keep stepKind = iota
	insert
	remove
)

// walk reads a change step by step. After the last edit it keeps for ever.
type walk struct {
	rest change
	at   int // in the old text, after the present edit

	keeps, inserts, removes int // what is left of the present edit, in this order
	text                    string
}

// peek returns the kind of the next step, and its most code points.
func (w *walk) peek() (stepKind, int) {
	for w.keeps+w.inserts+w.removes == 0 && len(w.rest) > 0 {
		e := w.rest[0]
		w.keeps, w.inserts, w.removes, w.text = e.Pos-w.at, utf8.RuneCountInString(e.Insert), e.Delete, e.Insert
		w.at, w.rest = e.Pos+e.Delete, w.rest[1:]
	}
	switch {
	case w.keeps > 0:
		return keep, w.keeps
	case w.inserts > 0:
		return insert, w.inserts
	case w.removes > 0:
		return remove, w.removes
	}
	return keep, math.MaxInt
}

// take passes n code points of the step that peek returned, and returns them if they are inserted.
func (w *walk) take(n int) (inserted string) {
	switch {
	case w.keeps > 0:
		w.keeps -= n
	case w.inserts > 0:
		size := 0
		for range n {
			_, width := utf8.DecodeRuneInString(w.text[size:])
			size += width
		}
		inserted, w.text, w.inserts = w.text[:size], w.text[size:], w.inserts-n
	case w.removes > 0:
		w.removes -= n
	}
	return inserted
}

// builder makes a change from steps.
type builder struct {
	edits change
	at    int
}

func (b *builder) keep(n int) { b.at += n }

func (b *builder) replace(n int, text string) {
	if n == 0 && text == "" {
		return
	}
	if last := len(b.edits) - 1; last >= 0 && b.edits[last].Pos+b.edits[last].Delete == b.at {
		b.edits[last].Delete += n
		b.edits[last].Insert += text
	} else {
		b.edits = append(b.edits, textdiff.Edit{Pos: b.at, Delete: n, Insert: text})
	}
	b.at += n
}

// add takes an edit that starts no earlier than the last one ended.
func (b *builder) add(e textdiff.Edit) {
	b.at = e.Pos
	b.replace(e.Delete, e.Insert)
}

// compose returns the one change that does first and then second.
func compose(first, second change) change {
	a, b := walk{rest: first}, walk{rest: second}
	var both builder
	for {
		kindA, lenA := a.peek()
		kindB, lenB := b.peek()
		n := min(lenA, lenB)
		switch {
		case n == math.MaxInt:
			return both.edits
		case kindA == remove:
			both.replace(lenA, a.take(lenA))
		case kindB == insert:
			both.replace(0, b.take(lenB))
		default:
			text := a.take(n)
			b.take(n)
			switch {
			case kindA == keep && kindB == keep:
				both.keep(n)
			case kindA == keep:
				both.replace(n, "")
			case kindB == keep:
				both.replace(0, text)
			}
		}
	}
}

// composeAll joins changes that each follow the one before. Halving keeps it quick for a long list.
func composeAll(sequence []change) change {
	switch len(sequence) {
	case 0:
		return nil
	case 1:
		return sequence[0]
	}
	half := len(sequence) / 2
	return compose(composeAll(sequence[:half]), composeAll(sequence[half:]))
}

// transform takes two changes of one text, and returns each as it applies after the other.
// No inserted text is lost. Where both insert at one place mine comes first, so that a word being typed stays whole.
//
//	text "hi"   mine: delete "h" at 0   theirs: insert "?" at 2
//	returns           delete "h" at 0           insert "?" at 1
func transform(mine, theirs change) (mineAfter, theirsAfter change) {
	a, b := walk{rest: mine}, walk{rest: theirs}
	var newA, newB builder
	for {
		kindA, lenA := a.peek()
		kindB, lenB := b.peek()
		n := min(lenA, lenB)
		switch {
		case n == math.MaxInt:
			return newA.edits, newB.edits
		case kindA == insert:
			newA.replace(0, a.take(lenA))
			newB.keep(lenA)
		case kindB == insert:
			newB.replace(0, b.take(lenB))
			newA.keep(lenB)
		default:
			a.take(n)
			b.take(n)
			switch {
			case kindA == keep && kindB == keep:
				newA.keep(n)
				newB.keep(n)
			case kindB == keep:
				newA.replace(n, "")
			case kindA == keep:
				newB.replace(n, "")
			}
		}
	}
}
