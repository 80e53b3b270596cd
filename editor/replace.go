package editor

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// Replace replaces the matches numbered from first up to but not including last, as one undo
// step, and returns how many it replaced. After a regular expression, with may hold $1, ${1},
// ${name}, $$, \n and \t. A group that the expression lacks is an error.
func (e *Editor) Replace(m *Matches, first, last int, with string) (int, error) {
	changes, err := m.changes(first, last, with, trimmed)
	if err == nil {
		err = e.edit(plan{changes: changes, cursors: e.follow(changes, false), separate: true})
	}
	if err != nil {
		return 0, err
	}
	return len(changes), nil
}

// Replacements returns what Replace would put in place of each match in a text.
func Replacements(text string, q Query, with string) ([]Change, error) {
	doc := crdt.New(1)
	if err := doc.Insert(0, text); err != nil {
		return nil, err
	}
	search, err := New(doc, Options{}).Search(q)
	if err != nil {
		return nil, err
	}
	m := search()
	return m.changes(0, len(m.ranges), with, func(r crdt.Range, _, text string) Change { return Change{r.From, r.To, text} })
}

// changes takes how to make a change of a regular expression's match.
func (m *Matches) changes(first, last int, with string, change func(r crdt.Range, old, text string) Change) ([]Change, error) {
	var t template
	if m.pattern != nil {
		var err error
		if t, err = parseTemplate(with, m.pattern.Regexp); err != nil {
			return nil, err
		}
	}
	changes := make([]Change, 0, last-first)
	added := 0
	for i := first; i < last; i++ {
		r, intact := m.At(i)
		if !intact {
			continue
		}
		c := Change{r.From, r.To, with}
		if m.pattern != nil {
			f := m.groups[i]
			c = change(r, f.group(0), t.expand(f))
		}
		added += len(c.Text)
		if added > crdt.MaxSize {
			return nil, errTooLarge
		}
		changes = append(changes, c)
	}
	return changes, nil
}

// trimmed changes old, which lies at r, into text, but leaves alone the start and the end that they share.
func trimmed(r crdt.Range, old, text string) Change {
	for old != "" {
		_, size := utf8.DecodeRuneInString(old)
		if !strings.HasPrefix(text, old[:size]) {
			break
		}
		old, text, r.From = old[size:], text[size:], r.From+1
	}
	for old != "" {
		_, size := utf8.DecodeLastRuneInString(old)
		if !strings.HasSuffix(text, old[len(old)-size:]) {
			break
		}
		old, text, r.To = old[:len(old)-size], text[:len(text)-size], r.To-1
	}
	return Change{r.From, r.To, text}
}

// A template is a replacement, cut into pieces.
type template []piece

// A piece is text, and then a group unless that is negative.
type piece struct {
	text  string
	group int
}

var (
	templateSyntax  = lazy.Regexp(`\\[\\nt$]|\$\$|\$\{[^}]*\}?|\$[0-9]+|\$[\pL_][\pL\pN_]*`)
	templateEscapes = map[string]string{`\\`: `\`, `\n`: "\n", `\t`: "\t", `\$`: "$", "$$": "$"}
)

func parseTemplate(with string, re *regexp.Regexp) (template, error) {
	var t template
	end := 0
	for _, at := range templateSyntax().FindAllStringIndex(with, -1) {
		text, token := with[end:at[0]], with[at[0]:at[1]]
		end = at[1]
		if escaped, ok := templateEscapes[token]; ok {
			t = append(t, piece{text + escaped, -1})
			continue
		}
		name := token[1:]
		if strings.HasPrefix(name, "{") && strings.HasSuffix(name, "}") {
			name = name[1 : len(name)-1]
		}
		group, err := strconv.Atoi(name)
		if err != nil {
			group = re.SubexpIndex(name)
		}
		if group < 0 || group > re.NumSubexp() {
			return nil, fmt.Errorf("no group %s in the regexp: write $$ for a dollar, or ${1} before text", token)
		}
		t = append(t, piece{text, group})
	}
	return append(t, piece{with[end:], -1}), nil
}

func (t template) expand(f found) string {
	var b strings.Builder
	for _, p := range t {
		b.WriteString(p.text)
		b.WriteString(f.group(p.group))
	}
	return b.String()
}

// group is empty for one that took no part in the match.
func (f found) group(n int) string {
	if n < 0 || f.offsets[2*n] < 0 {
		return ""
	}
	return f.text[f.offsets[2*n]:f.offsets[2*n+1]]
}
