package editor

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

var errTooLarge = fmt.Errorf("the text would be larger than %d MiB", crdt.MaxSize>>20)

// Type puts typed text in place of the selection. A word and the blanks after it are one undo step.
func (e *Editor) Type(text string) error {
	kind := typingWord
	if strings.TrimSpace(text) == "" {
		kind = typingBlanks
	}
	return e.put(kind, text)
}

// Paste puts text in place of the selection as it is, but for line ends, which
// become "\n". It is one undo step.
func (e *Editor) Paste(text string) error {
	return e.put(unjoined, strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"))
}

func (e *Editor) put(kind editKind, text string) error {
	text = strings.ToValidUTF8(text, string(utf8.RuneError))
	return e.edit(kind, func() error { return e.replaceSelection(text) })
}

// Delete removes the selection or, without one, what the motion crosses.
func (e *Editor) Delete(motion Motion) error {
	from, to := e.Selection()
	kind := unjoined
	if from == to {
		target := e.target(motion, from)
		if motion == Left {
			target = min(target, e.indentStopBefore(from))
		}
		if motion == Left || motion == Right {
			kind = deleting
		}
		from, to = min(from, target), max(from, target)
	}
	return e.edit(kind, func() error { return e.replace(from, to, "") })
}

// SetText makes the document equal to text by changing only what differs, as one undo step.
func (e *Editor) SetText(text string) error {
	return e.edit(unjoined, func() error {
		edits := textdiff.Edits(e.doc.String(), text)
		for i := len(edits) - 1; i >= 0; i-- {
			if err := e.replace(edits[i].Pos, edits[i].Pos+edits[i].Delete, edits[i].Insert); err != nil {
				return err
			}
		}
		return nil
	})
}

// edit runs change, which calls replace, as one undo step or as part of the open one.
func (e *Editor) edit(kind editKind, change func() error) error {
	if e.options.ReadOnly {
		return ErrReadOnly
	}
	e.history.begin(kind, e.history.cursorAt(e.Cursor()))
	err := change()
	e.setCursor(e.head, e.tail)
	e.history.end(kind, e.history.cursorAt(e.head, e.tail))
	return err
}

func (e *Editor) replaceSelection(text string) error {
	from, to := min(e.head, e.tail), max(e.head, e.tail)
	if err := e.replace(from, to, text); err != nil {
		return err
	}
	e.head = from + utf8.RuneCountInString(text)
	e.tail = e.head
	return nil
}

// replace is the one way in which an edit changes the text. The cursor moves with it.
func (e *Editor) replace(from, to int, text string) error {
	if over := e.doc.Size() + len(text) - crdt.MaxSize; text != "" && over > 0 && over > len(e.doc.Slice(from, to)) {
		return errTooLarge // before anything is deleted
	}
	if err := e.history.replace(from, to, text); err != nil {
		return err
	}
	added := utf8.RuneCountInString(text)
	for _, end := range []*int{&e.head, &e.tail} {
		if *end >= to && *end > from {
			*end += added - (to - from)
		} else {
			*end = min(*end, from)
		}
	}
	return nil
}
