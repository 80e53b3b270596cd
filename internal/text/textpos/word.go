package textpos

import (
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

// LongestWord is how far Word looks to either side, in code points.
const LongestWord = 256

// Word returns the word that pos is in or beside. The range is empty if there is none.
func Word(doc *crdt.Doc, pos int) crdt.Range {
	before, after := doc.Slice(pos-LongestWord, pos), doc.Slice(pos, pos+LongestWord)
	before = before[len(strings.TrimRightFunc(before, glyph.InWord)):]
	after = after[:len(after)-len(strings.TrimLeftFunc(after, glyph.InWord))]
	return crdt.Range{From: pos - utf8.RuneCountInString(before), To: pos + utf8.RuneCountInString(after)}
}
