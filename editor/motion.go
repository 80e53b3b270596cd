package editor

import (
	"slices"
	"unicode"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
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

// Move moves each caret. With extend it selects what it crosses.
func (e *Editor) Move(motion Motion, extend bool) {
	e.moveEach(func(c Cursor) Cursor {
		switch {
		case extend:
			return Cursor{e.target(motion, c.Head), c.Tail}
		case !c.empty() && motion == Left:
			return Cursor{c.from(), c.from()}
		case !c.empty() && motion == Right:
			return Cursor{c.to(), c.to()}
		}
		head := e.target(motion, c.Head)
		return Cursor{head, head}
	})
}

// SelectWord selects the word, or the stretch of blanks or punctuation, at each caret.
func (e *Editor) SelectWord() {
	e.moveEach(func(c Cursor) Cursor {
		pos := c.Head
		if pos == e.lineEnd(pos) {
			if pos == e.lineStart(pos) {
				return c
			}
			pos--
		}
		class := e.classAt(pos)
		return Cursor{e.skipRight(pos, class), e.skipLeft(pos, class)}
	})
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
		start := e.lineStart(pos)
		if text := e.skipRight(start, blank); text != pos {
			return text
		}
		return start
	case LineEnd:
		return e.lineEnd(pos)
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
	case glyph.InWord(r):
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
