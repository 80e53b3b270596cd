// Package textpos finds places in a document: the ends of lines, the edges of
// glyphs, and marks that follow the text. Positions count code points.
package textpos

import (
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

// LineEnd is the position of a line's newline, or the end of the text.
func LineEnd(doc *crdt.Doc, line int) int {
	if line+1 >= doc.Lines() {
		return doc.Len()
	}
	return doc.LineStart(line+1) - 1
}

// Next is the end of the glyph that starts at pos.
func Next(doc *crdt.Doc, pos int) int {
	if pos >= doc.Len() {
		return doc.Len()
	}
	if plainPair(doc, pos) {
		return pos + 1
	}
	return pos + glyph.Ruler{}.First(doc.Slice(pos, min(pos+glyph.MaxBytes, doc.Len())), 0).Runes
}

// Previous is the start of the glyph that holds the code point before pos.
func Previous(doc *crdt.Doc, pos int) int {
	if pos <= 0 {
		return 0
	}
	if plainPair(doc, pos-2) {
		return pos - 1
	}
	start := max(0, pos-2*glyph.MaxBytes)
	text := doc.Slice(start, pos)
	if i := strings.LastIndexAny(text, " \n"); i > 0 { // a glyph is sure to start there
		text, start = text[i:], start+utf8.RuneCountInString(text[:i])
	}
	for {
		g := glyph.Ruler{}.First(text, 0)
		if g.Bytes == len(text) {
			return start
		}
		text, start = text[g.Bytes:], start+g.Runes
	}
}

// plainPair reports whether the two code points from pos on are ASCII, and sure to be a glyph each.
func plainPair(doc *crdt.Doc, pos int) bool {
	s := doc.Slice(max(0, pos), pos+2)
	return len(s) == 2 && s[0] < utf8.RuneSelf && s[0] != '\r'
}

// Snap moves pos back to the start of the glyph that it is in.
func Snap(doc *crdt.Doc, pos int) int {
	if pos >= doc.Len() {
		return doc.Len()
	}
	return Previous(doc, pos+1)
}

// Mark is a place that follows the text through other people's edits.
// The zero Mark is the start of the document.
type Mark struct {
	anchor crdt.Anchor
	next   crdt.Span // if set, the character that the mark stays in front of
}

// Behind marks pos so that text inserted there lands after the mark.
func Behind(doc *crdt.Doc, pos int) Mark { return Mark{anchor: doc.Anchor(pos)} }

// InFront marks pos so that text inserted there lands before the mark.
func InFront(doc *crdt.Doc, pos int) Mark {
	if pos >= doc.Len() {
		return Behind(doc, pos)
	}
	return Mark{doc.Anchor(pos + 1), doc.Spans(pos, pos+1)[0]}
}

// In returns the mark's position in doc, which may be a later or earlier state of its document.
func (m Mark) In(doc *crdt.Doc) int {
	if m.next.Len > 0 {
		if live := doc.Locate(m.next); len(live) > 0 {
			return live[0].From
		}
	}
	return doc.Position(m.anchor)
}
