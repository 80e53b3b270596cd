// Package conflict finds the conflicts in a text, as git or a room's merge marks them:
//
//	<<<<<<< ana
//	her lines
//	||||||| base    (this part may be left out)
//	the lines before
//	=======
//	his lines
//	>>>>>>> ben
package conflict

import (
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// longestLabel is how much of a marker's line is read, in code points.
const longestLabel = 200

// A Conflict is its marker lines, which it follows through edits.
type Conflict struct{ markers []marker }

type marker struct {
	start textpos.Mark
	first crdt.Span // its first character, which tells it from the like marker of the next conflict
	sign  byte
	size  int
}

// Find reads the whole text, and returns its conflicts in order. One that lies inside another is left out.
func Find(doc *crdt.Doc) (found []Conflict) {
	var open []Conflict
	for _, line := range markedLines(doc) {
		m, _, ok := readMarker(doc, line)
		if !ok {
			continue
		}
		from := doc.LineStart(line)
		m.start, m.first = textpos.InFront(doc, from), doc.Spans(from, from+1)[0]
		if m.sign == '<' {
			open = append(open, Conflict{[]marker{m}})
			continue
		}
		last := len(open) - 1
		if last < 0 || open[last].markers[0].size != m.size {
			continue
		}
		open[last].markers = append(open[last].markers, m)
		if m.sign != '>' {
			continue
		}
		c := open[last]
		open = open[:last]
		if strings.Contains(c.signs(), "=") {
			found = append(found[:Index(found, doc, c.From(doc))], c)
		}
	}
	return found
}

// readMarker reports whether a line is a marker, and returns it without its place.
func readMarker(doc *crdt.Doc, line int) (m marker, label string, ok bool) {
	from := doc.LineStart(line)
	text := strings.TrimRight(doc.Slice(from, min(from+longestLabel, textpos.LineEnd(doc, line))), " \t\r")
	signs, label, _ := strings.Cut(text, " ")
	if len(signs) < shortestMarker || !isSign(signs[0]) || strings.Trim(signs, signs[:1]) != "" {
		return marker{}, "", false
	}
	return marker{sign: signs[0], size: len(signs)}, label, signs[0] != '=' || label == ""
}

func (c Conflict) signs() string {
	signs := make([]byte, len(c.markers))
	for i, m := range c.markers {
		signs[i] = m.sign
	}
	return string(signs)
}

// From is where the conflict's first marker is, or was.
func (c Conflict) From(doc *crdt.Doc) int { return c.markers[0].start.In(doc) }

// Index returns the number of the first conflict whose last line does not end before pos, or else how many there are.
func Index(conflicts []Conflict, doc *crdt.Doc, pos int) int {
	line := doc.LineOf(pos)
	index, _ := slices.BinarySearchFunc(conflicts, line, func(c Conflict, line int) int {
		return doc.LineOf(c.markers[len(c.markers)-1].start.In(doc)) - line
	})
	return index
}

// Layout is where a conflict stands in one state of the text.
type Layout struct {
	Whole   crdt.Range
	Markers []crdt.Range // each a line, with its newline
	Labels  [2]string
	// Sides are known only if Clear. A side that itself holds a line such as ======= leaves open where it ends.
	Sides [2]crdt.Range
	Clear bool
}

// In returns where the conflict is now, unless one of its markers has gone.
func (c Conflict) In(doc *crdt.Doc) (l Layout, stands bool) {
	for i, was := range c.markers {
		from := was.start.In(doc)
		line := doc.LineOf(from)
		m, label, ok := readMarker(doc, line)
		if !ok || m.sign != was.sign || m.size != was.size || len(doc.Locate(was.first)) == 0 || from != doc.LineStart(line) {
			return Layout{}, false
		}
		l.Markers = append(l.Markers, crdt.Range{From: from, To: doc.LineStart(line + 1)})
		l.Labels[min(i, 1)] = label
	}
	last := len(l.Markers) - 1
	l.Whole = crdt.Range{From: l.Markers[0].From, To: l.Markers[last].To}
	l.Sides = [2]crdt.Range{{From: l.Markers[0].To, To: l.Markers[1].From}, {From: l.Markers[last-1].To, To: l.Markers[last].From}}
	l.Clear = c.signs() == "<=>" || c.signs() == "<|=>"
	return l, true
}

// Mine is the number of the side that has a person's name, or else of the first, as in git.
func (l Layout) Mine(name string) int {
	if l.Labels[0] != "HEAD" && !l.isBy(0, name) && l.isBy(1, name) {
		return 1
	}
	return 0
}

func (l Layout) isBy(side int, name string) bool {
	return name != "" && slices.ContainsFunc(strings.Split(l.Labels[side], ", "), func(author string) bool {
		return author == name || strings.HasPrefix(author, name+" (")
	})
}

// follows reports whether a block adds one more version to the conflict before it, as a room's merge of three does.
func (l Layout) follows(before Layout) bool {
	return l.Clear && before.Clear && l.Labels[0] == "(above)" && l.Whole.From == before.Whole.To
}

// WithMine returns the blocks that make up one conflict with the block at an index, as a block whose
// first side is a person's version. It reports false unless there are several, and one has that name.
func WithMine(found []Conflict, doc *crdt.Doc, index int, name string) (all Layout, first, last int, ok bool) {
	layout := func(i int) Layout {
		l, _ := found[i].In(doc) // one that has gone is not Clear
		return l
	}
	if index >= len(found) {
		return Layout{}, index, index, false
	}
	first, last = index, index
	for first > 0 && layout(first).follows(layout(first-1)) {
		first--
	}
	for last+1 < len(found) && layout(last+1).follows(layout(last)) {
		last++
	}
	for i := first; i <= last && first < last; i++ {
		l := layout(i)
		if side := l.Mine(name); l.isBy(side, name) {
			all.Whole = crdt.Range{From: layout(first).Whole.From, To: layout(last).Whole.To}
			all.Labels[0], all.Sides[0] = l.Labels[side], l.Sides[side]
			return all, first, last, true
		}
	}
	return Layout{}, index, index, false
}

// Without returns all of the conflict but some of its sides, which are given in order.
func (l Layout) Without(sides ...int) (rest []crdt.Range) {
	from := l.Whole.From
	for _, side := range sides {
		rest = append(rest, crdt.Range{From: from, To: l.Sides[side].From})
		from = l.Sides[side].To
	}
	return textpos.Join(append(rest, crdt.Range{From: from, To: l.Whole.To}), 0)
}
