// Package match finds a query in a string, the same way for one text and for a folder.
package match

import (
	"cmp"
	"errors"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// Query is editor.Query.
type Query struct {
	Text          string
	Regexp, Words bool
}

// Pattern is a query's regular expression.
type Pattern struct {
	*regexp.Regexp
	Anchored bool // it asks what lies beside a match, as ^ and \b do
}

// escapes are the parts of a pattern whose capitals are not letters to find, such as \S and \p{Greek}.
var escapes = lazy.Regexp(`\\[pPx]\{[^}]*\}|\\[pP].|\\x..|\\.|\(\?P?<\w+>`)

// Compile reads a query as a regular expression. Its error is short enough for a prompt.
func Compile(q Query) (*Pattern, error) {
	flags := "(?mi)"
	if strings.ContainsFunc(escapes().ReplaceAllString(q.Text, ""), unicode.IsUpper) {
		flags = "(?m)"
	}
	tree, err := syntax.Parse(flags+q.Text, syntax.Perl)
	if mistake := (*syntax.Error)(nil); errors.As(err, &mistake) {
		return nil, errors.New(mistake.Code.String())
	} else if err != nil {
		return nil, err
	}
	p := &Pattern{}
	p.inspect(tree, strings.Contains(q.Text, `\n`) || strings.Contains(q.Text, "\n") || strings.Contains(q.Text, "(?s"))
	if p.Regexp, err = regexp.Compile(tree.String()); err != nil {
		return nil, err
	}
	if q.Words {
		p.Longest() // so that "in|int" finds the word "int"
	}
	return p, nil
}

// inspect notes anchors and, unless the pattern spans lines, takes the newline out of classes such as \s and [^,].
func (p *Pattern) inspect(node *syntax.Regexp, spansLines bool) {
	switch node.Op {
	case syntax.OpBeginLine, syntax.OpEndLine, syntax.OpBeginText, syntax.OpEndText, syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		p.Anchored = true
	case syntax.OpCharClass:
		if !spansLines {
			node.Rune = withoutNewline(node.Rune)
		}
	}
	for _, sub := range node.Sub {
		p.inspect(sub, spansLines)
	}
}

// withoutNewline takes and returns pairs of a first and a last code point.
func withoutNewline(class []rune) []rune {
	var kept []rune
	for i := 0; i < len(class); i += 2 {
		low, high := class[i], class[i+1]
		if low < '\n' {
			kept = append(kept, low, min(high, '\n'-1))
		}
		if high > '\n' {
			kept = append(kept, max(low, '\n'+1), high)
		}
	}
	return kept
}

// FoldedLike puts text in lower case if want has no capital. That maps code point to code point, so positions hold.
func FoldedLike(text, want string) string {
	if strings.ContainsFunc(want, unicode.IsUpper) {
		return text
	}
	return strings.ToLower(text)
}

// Literal returns the offsets of the first matches of a query that is no regular expression.
func Literal(in Stretch, q Query, limit int) [][]int {
	var all [][]int
	for offset := 0; len(all) < limit; {
		i := strings.Index(in.Text[offset:], q.Text)
		if i < 0 {
			break
		}
		from, to := offset+i, offset+i+len(q.Text)
		if q.Words && !in.Whole(from, to) {
			offset = from + 1
			continue
		}
		all, offset = append(all, []int{from, to}), to
	}
	return all
}

// Stretch is some text with the code point on either side of it.
type Stretch struct{ Text, Before, After string }

// Whole reports whether a match neither starts nor ends inside a word.
func (w Stretch) Whole(from, to int) bool { return from < to && !w.inWord(from) && !w.inWord(to) }

func (w Stretch) inWord(offset int) bool {
	left, _ := utf8.DecodeLastRuneInString(cmp.Or(w.Text[:offset], w.Before))
	right, _ := utf8.DecodeRuneInString(cmp.Or(w.Text[offset:], w.After))
	return glyph.InWord(left) && glyph.InWord(right)
}
