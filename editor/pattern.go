package editor

import (
	"cmp"
	"errors"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
)

type pattern struct {
	*regexp.Regexp
	anchored bool // it asks what lies beside a match, as ^ and \b do
}

// escapes are the parts of a pattern whose capitals are not letters to find, such as \S and \p{Greek}.
var escapes = regexp.MustCompile(`\\[pPx]\{[^}]*\}|\\[pP].|\\x..|\\.|\(\?P?<\w+>`)

func compile(q Query) (*pattern, error) {
	flags := "(?mi)"
	if strings.ContainsFunc(escapes.ReplaceAllString(q.Text, ""), unicode.IsUpper) {
		flags = "(?m)"
	}
	tree, err := syntax.Parse(flags+q.Text, syntax.Perl)
	if mistake := (*syntax.Error)(nil); errors.As(err, &mistake) {
		return nil, errors.New(mistake.Code.String())
	} else if err != nil {
		return nil, err
	}
	p := &pattern{}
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
func (p *pattern) inspect(node *syntax.Regexp, spansLines bool) {
	switch node.Op {
	case syntax.OpBeginLine, syntax.OpEndLine, syntax.OpBeginText, syntax.OpEndText, syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		p.anchored = true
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

// foldedLike puts text in lower case if want has no capital. That maps code point to code point, so positions hold.
func foldedLike(text, want string) string {
	if strings.ContainsFunc(want, unicode.IsUpper) {
		return text
	}
	return strings.ToLower(text)
}

func findLiteral(in wordEdges, q Query, limit int) [][]int {
	var all [][]int
	for offset := 0; len(all) < limit; {
		i := strings.Index(in.text[offset:], q.Text)
		if i < 0 {
			break
		}
		from, to := offset+i, offset+i+len(q.Text)
		if q.Words && !in.whole(from, to) {
			offset = from + 1
			continue
		}
		all, offset = append(all, []int{from, to}), to
	}
	return all
}

// wordEdges is a stretch of text with the code point on either side of it.
type wordEdges struct{ text, before, after string }

func (w wordEdges) whole(from, to int) bool { return from < to && !w.inWord(from) && !w.inWord(to) }

func (w wordEdges) inWord(offset int) bool {
	left, _ := utf8.DecodeLastRuneInString(cmp.Or(w.text[:offset], w.before))
	right, _ := utf8.DecodeRuneInString(cmp.Or(w.text[offset:], w.after))
	return glyph.InWord(left) && glyph.InWord(right)
}
