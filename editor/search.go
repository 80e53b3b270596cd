package editor

import (
	"errors"
	"regexp"
	"regexp/syntax"
	"sort"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const maxMatches = 200_000

// Query is what to look for. Case is ignored unless Text has a capital letter.
type Query struct {
	Text   string
	Regexp bool // in Go's syntax, with ^ and $ at each line
}

// Matches is what a search found in one state of the text. Its methods speak
// of the text as it is now, and leave out matches that have changed since.
type Matches struct {
	doc, snapshot *crdt.Doc
	revision      uint64
	ranges        []crdt.Range // in the snapshot

	// For expanding $1 in a replacement.
	pattern *regexp.Regexp
	text    string
	groups  [][]int
}

// Search prepares a search of the text as it is now. The returned function
// does the work, and may run on another goroutine while editing goes on.
func (e *Editor) Search(q Query) (func() *Matches, error) {
	m := &Matches{doc: e.doc, revision: e.doc.Revision()}
	if q.Regexp && q.Text != "" {
		var err error
		if m.pattern, err = compile(q.Text); err != nil {
			return nil, err
		}
	}
	m.snapshot = e.doc.Fork(0)
	return func() *Matches {
		switch {
		case m.pattern != nil:
			m.text = m.snapshot.String()
			m.groups = m.pattern.FindAllStringSubmatchIndex(m.text, maxMatches)
			m.ranges = toRanges(m.text, m.groups)
		case q.Text != "":
			m.ranges = findLiteral(m.snapshot.String(), q.Text)
		}
		return m
	}, nil
}

// escapes are the parts of a pattern whose capitals are not letters to find, such as \S and \p{Greek}.
var escapes = regexp.MustCompile(`\\[pPx]\{[^}]*\}|\\[pP].|\\x..|\\.|\(\?P?<\w+>`)

func compile(pattern string) (*regexp.Regexp, error) {
	flags := "(?mi)"
	if strings.ContainsFunc(escapes.ReplaceAllString(pattern, ""), unicode.IsUpper) {
		flags = "(?m)"
	}
	re, err := regexp.Compile(flags + pattern)
	if mistake := (*syntax.Error)(nil); errors.As(err, &mistake) {
		return nil, errors.New(mistake.Code.String())
	}
	return re, err
}

func findLiteral(text, want string) []crdt.Range {
	if !strings.ContainsFunc(want, unicode.IsUpper) {
		text = strings.ToLower(text) // maps code point to code point, so positions hold
	}
	var ranges []crdt.Range
	for pos, length := 0, utf8.RuneCountInString(want); len(ranges) < maxMatches; pos += length {
		before, after, found := strings.Cut(text, want)
		if !found {
			break
		}
		text, pos = after, pos+utf8.RuneCountInString(before)
		ranges = append(ranges, crdt.Range{From: pos, To: pos + length})
	}
	return ranges
}

func toRanges(text string, groups [][]int) []crdt.Range {
	ranges := make([]crdt.Range, len(groups))
	offset, pos := 0, 0
	for i, g := range groups {
		from := pos + utf8.RuneCountInString(text[offset:g[0]])
		offset, pos = g[1], from+utf8.RuneCountInString(text[g[0]:g[1]])
		ranges[i] = crdt.Range{From: from, To: pos}
	}
	return ranges
}

// Count returns the number of matches, and whether the search stopped early because there were so many.
func (m *Matches) Count() (n int, more bool) { return len(m.ranges), len(m.ranges) == maxMatches }

// Index returns the number of the first match that starts at or after pos, or the count if none does.
func (m *Matches) Index(pos int) int {
	if m.revision != m.doc.Revision() {
		pos = textpos.InFront(m.doc, pos).In(m.snapshot)
	}
	return sort.Search(len(m.ranges), func(i int) bool { return m.ranges[i].From >= pos })
}

// At returns where match i is, and whether its text is still what was found.
func (m *Matches) At(i int) (r crdt.Range, intact bool) {
	old := m.ranges[i]
	if m.revision == m.doc.Revision() {
		return old, true
	}
	from := textpos.InFront(m.snapshot, old.From).In(m.doc)
	to := max(from, textpos.Behind(m.snapshot, old.To).In(m.doc))
	intact = to-from == old.To-old.From && m.doc.Slice(from, to) == m.snapshot.Slice(old.From, old.To)
	return crdt.Range{From: from, To: to}, intact
}

var templateEscapes = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\t`, "\t")

// Replace replaces the matches numbered from first up to but not including
// last, as one undo step, and returns how many it replaced. After a regular
// expression, with may hold $1, ${name}, \n and \t.
func (e *Editor) Replace(m *Matches, first, last int, with string) (int, error) {
	if m.pattern != nil {
		with = templateEscapes.Replace(with)
	}
	// Find them all before the first edit, while that is cheap.
	targets := make([]crdt.Range, last-first)
	intact := make([]bool, last-first)
	for i := range targets {
		targets[i], intact[i] = m.At(first + i)
	}
	replaced := 0
	err := e.edit(unjoined, func() error {
		for i := len(targets) - 1; i >= 0; i-- {
			if !intact[i] {
				continue
			}
			text := with
			if m.pattern != nil {
				text = string(m.pattern.ExpandString(nil, with, m.text, m.groups[first+i]))
			}
			if err := e.replace(targets[i].From, targets[i].To, text); err != nil {
				return err
			}
			replaced++
		}
		return nil
	})
	return replaced, err
}
