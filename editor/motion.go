package editor

import (
	"slices"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// Motion is a way to move the caret. Up and down depend on the screen: use Select for those.
type Motion int

// The motions. Left and Right cross a whole grapheme.
const (
	Left Motion = iota
	Right
	WordLeft
	WordRight
	LineStart // the end of the indentation or, from there, the first column
	LineEnd
	TextStart
	TextEnd
)

// Move moves the caret. With extend it selects what it crosses.
func (e *Editor) Move(motion Motion, extend bool) {
	head, tail := e.Cursor()
	from, to := e.Selection()
	switch {
	case extend:
		e.Select(e.target(motion, head), tail)
	case from < to && motion == Left:
		e.Select(from, from)
	case from < to && motion == Right:
		e.Select(to, to)
	default:
		head = e.target(motion, head)
		e.Select(head, head)
	}
}

// SelectWord selects the word, or the stretch of blanks or punctuation, at the caret.
func (e *Editor) SelectWord() {
	pos, _ := e.Cursor()
	if line := e.doc.LineOf(pos); pos == textpos.LineEnd(e.doc, line) {
		if pos == e.doc.LineStart(line) {
			return
		}
		pos--
	}
	class := e.classAt(pos)
	e.Select(e.skipRight(pos, class), e.skipLeft(pos, class))
}

func (e *Editor) target(motion Motion, pos int) int {
	switch motion {
	case Left:
		return textpos.Previous(e.doc, pos)
	case Right:
		return textpos.Next(e.doc, pos)
	case WordLeft:
		return e.wordLeft(pos)
	case WordRight:
		return e.wordRight(pos)
	case LineStart:
		start := e.doc.LineStart(e.doc.LineOf(pos))
		if text := e.skipRight(start, blank); text != pos {
			return text
		}
		return start
	case LineEnd:
		return textpos.LineEnd(e.doc, e.doc.LineOf(pos))
	case TextStart:
		return 0
	default:
		return e.doc.Len()
	}
}

// wordLeft crosses blanks and then one word. A line's edge is a stop of its own.
func (e *Editor) wordLeft(pos int) int {
	word := e.skipLeft(pos, blank)
	if word > 0 && e.classAt(word-1) != newline {
		return textpos.Snap(e.doc, e.skipLeft(word, e.classAt(textpos.Previous(e.doc, word))))
	}
	return min(word, max(0, pos-1))
}

func (e *Editor) wordRight(pos int) int {
	word := e.skipRight(pos, blank)
	if word < e.doc.Len() && e.classAt(word) != newline {
		return max(textpos.Next(e.doc, word), textpos.Snap(e.doc, e.skipRight(word, e.classAt(word))))
	}
	return max(word, min(e.doc.Len(), pos+1))
}

type class int

const (
	blank class = iota
	newline
	letter
	symbol
)

func classOf(r rune) class {
	switch {
	case r == '\n':
		return newline
	case unicode.IsSpace(r):
		return blank
	case r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r):
		return letter
	}
	return symbol
}

// goesOn reports whether r continues a stretch of this class. Accents and joiners go with anything visible.
func (c class) goesOn(r rune) bool {
	return classOf(r) == c || c >= letter && (unicode.IsMark(r) || r == '\u200c' || r == '\u200d')
}

func (e *Editor) classAt(pos int) class { return classOf([]rune(e.doc.Slice(pos, pos+1))[0]) }

// stride is how much text a scan reads at a time.
const stride = 256

func (e *Editor) skipRight(pos int, c class) int {
	for pos < e.doc.Len() {
		for _, r := range e.doc.Slice(pos, min(pos+stride, e.doc.Len())) {
			if !c.goesOn(r) {
				return pos
			}
			pos++
		}
	}
	return pos
}

func (e *Editor) skipLeft(pos int, c class) int {
	for pos > 0 {
		for _, r := range slices.Backward([]rune(e.doc.Slice(max(0, pos-stride), pos))) {
			if !c.goesOn(r) {
				return e.ownMarks(pos)
			}
			pos--
		}
	}
	return pos
}

// ownMarks gives back the accents that a scan to the left took from the glyph before pos.
func (e *Editor) ownMarks(pos int) int {
	if start := textpos.Snap(e.doc, pos); start < pos {
		return textpos.Next(e.doc, start)
	}
	return pos
}
