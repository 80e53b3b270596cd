package editor

import (
	"sort"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/match"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

const maxMatches = 200_000

// Query is what to look for. Case is ignored unless Text has a capital letter.
type Query struct {
	Text string
	// Regexp reads Text in Go's syntax, line by line as sed does: ^ and $ hold at each line,
	// and a match takes in a newline only if the pattern names one, as \n or by (?s).
	Regexp bool
	Words  bool // a match neither starts nor ends inside a word
}

// Matches is what a search found in one state of the text. Its methods speak
// of the text as it is now, and leave out matches that have changed since.
type Matches struct {
	doc, snapshot *crdt.Doc
	revision      uint64
	ranges        []crdt.Range // in the snapshot
	more          bool

	// For expanding $1 in a replacement.
	pattern *match.Pattern
	groups  []found
}

// found is a match as offsets in a text: its own two, then two for each group.
type found struct {
	text    string
	offsets []int
}

// Search prepares a search of the text as it is now. The returned function
// does the work, and may run on another goroutine while editing goes on.
func (e *Editor) Search(q Query) (func() *Matches, error) {
	return e.SearchIn(q, []crdt.Range{{To: e.doc.Len()}})
}

// SearchIn is Search within some ranges, which are in ascending order.
func (e *Editor) SearchIn(q Query, within []crdt.Range) (func() *Matches, error) {
	m := &Matches{doc: e.doc, revision: e.doc.Revision()}
	if q.Regexp && q.Text != "" {
		var err error
		if m.pattern, err = match.Compile(match.Query(q)); err != nil {
			return nil, err
		}
	}
	m.snapshot = e.doc.Fork(0)
	return func() *Matches {
		for _, r := range within {
			if q.Text != "" && !m.more {
				m.search(q, r)
			}
		}
		return m
	}, nil
}

func (m *Matches) search(q Query, within crdt.Range) {
	read := within
	if m.pattern != nil && m.pattern.Anchored { // the edge of a selection is not that of a line or a word
		read = crdt.Range{From: max(0, within.From-1), To: within.To + 1}
	}
	text := m.snapshot.Slice(read.From, read.To)
	var all [][]int
	edges := match.Stretch{Text: text, Before: m.snapshot.Slice(read.From-1, read.From), After: m.snapshot.Slice(read.To, read.To+1)}
	if limit := maxMatches - len(m.ranges); m.pattern != nil {
		all = m.pattern.FindAllStringSubmatchIndex(text, limit)
	} else {
		edges.Text = match.FoldedLike(text, q.Text)
		all = match.Literal(edges, match.Query(q), limit)
	}
	m.more = len(m.ranges)+len(all) == maxMatches
	// As in sed, nothing follows the last newline, not even an empty line.
	lineIsOver := within.To == 0 || m.snapshot.Slice(within.To-1, within.To) == "\n"
	offset, pos := 0, read.From
	for _, f := range all {
		from := pos + utf8.RuneCountInString(edges.Text[offset:f[0]])
		offset, pos = f[1], from+utf8.RuneCountInString(edges.Text[f[0]:f[1]])
		outside := from < within.From || pos > within.To || from == within.To && lineIsOver
		repeated := len(m.ranges) > 0 && m.ranges[len(m.ranges)-1].To == pos
		if outside || repeated || q.Words && !edges.Whole(f[0], f[1]) {
			continue
		}
		m.ranges = append(m.ranges, crdt.Range{From: from, To: pos})
		if m.pattern != nil {
			m.groups = append(m.groups, found{text, f})
		}
	}
}

// Count returns the number of matches, and whether the search stopped early because there were so many.
func (m *Matches) Count() (n int, more bool) { return len(m.ranges), m.more }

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
