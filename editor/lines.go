package editor

import (
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// Duplicate copies the selected lines below themselves, and moves to the copy.
func (e *Editor) Duplicate() error {
	first, last := e.selectedLines()
	from, to := e.doc.LineStart(first), textpos.LineEnd(e.doc, last)
	return e.edit(unjoined, func() error {
		head, tail := e.head, e.tail
		if err := e.replace(to, to, "\n"+e.doc.Slice(from, to)); err != nil {
			return err
		}
		e.head, e.tail = head+to-from+1, tail+to-from+1
		return nil
	})
}

// MoveLines swaps the selected lines with the line above, or with the one below.
func (e *Editor) MoveLines(up bool) error {
	first, last := e.selectedLines()
	from, to := e.doc.LineStart(first), textpos.LineEnd(e.doc, last)
	return e.edit(unjoined, func() error {
		if up && first == 0 || !up && last == e.doc.Lines()-1 {
			return nil
		}
		head, tail, text := e.head-from, e.tail-from, e.doc.Slice(from, to)
		var err error
		var start int
		if up {
			start = e.doc.LineStart(first - 1)
			err = e.relocate(from-1, to, start, text+"\n")
		} else {
			end := textpos.LineEnd(e.doc, last+1) - (to + 1 - from)
			start = end + 1
			err = e.relocate(from, to+1, end, "\n"+text)
		}
		e.head, e.tail = start+head, start+tail
		return err
	})
}

// relocate removes a range and then inserts text at pos.
func (e *Editor) relocate(from, to, pos int, text string) error {
	if err := e.replace(from, to, ""); err != nil {
		return err
	}
	return e.replace(pos, pos, text)
}

// Newline breaks the line and indents the new one like it. A line that holds
// only indentation is left empty.
func (e *Editor) Newline() error {
	from, to := e.Selection()
	line := e.doc.LineOf(from)
	start := e.doc.LineStart(line)
	indent := e.doc.Slice(start, min(from, e.skipRight(start, blank)))
	onlyIndent := from == to && to == textpos.LineEnd(e.doc, line) && utf8.RuneCountInString(indent) == from-start
	return e.edit(typingBlanks, func() error {
		if onlyIndent {
			e.tail = start
		}
		return e.replaceSelection("\n" + indent)
	})
}
