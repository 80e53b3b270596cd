package rewrite

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

const (
	letterByLetter = 2 << 10 // bytes of text up to which each letter is an edit, so that a cursor inside a word stays put
	mostPieces     = 1 << 14 // a longer text is changed in about this many pieces
)

// Upper puts a text in upper case.
func Upper(text string) []textdiff.Edit { return recase(text, cases.Upper(language.Und)) }

// Lower puts a text in lower case.
func Lower(text string) []textdiff.Edit { return recase(text, cases.Lower(language.Und)) }

// recase goes by whole words, since the case of a Greek sigma depends on its place in one.
func recase(text string, caser cases.Caser) []textdiff.Edit {
	var cuts []cut
	for from, least := 0, len(text)/mostPieces; from < len(text); {
		to := len(text)
		if i := strings.IndexAny(text[min(to, from+least):], " \t\n"); i >= 0 {
			to = from + least + i
		}
		old := text[from:to]
		switch changed := caser.String(old); {
		case changed == old:
		case len(text) <= letterByLetter && utf8.RuneCountInString(changed) == utf8.RuneCountInString(old):
			letters := []rune(changed)
			for i, r := range old {
				if letters[0] != r {
					cuts = append(cuts, cut{from + i, from + i + utf8.RuneLen(r), string(letters[0])})
				}
				letters = letters[1:]
			}
		default:
			cuts = append(cuts, cut{from, to, changed})
		}
		from = to + 1
	}
	return edits(text, cuts)
}
