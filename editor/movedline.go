package editor

import (
	"strings"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// The document knows no moves: a moved line is deleted and written again.
// This file lets a cursor go with its line all the same.

const (
	maxFollowers = 16       // with more cursors than this, remembering their lines would slow each key
	farthestMove = 64 << 10 // code points either side in which a line is looked for
)

// cursorLines is the lines that the cursors were last seen in.
type cursorLines struct {
	held     []struct{ head, tail heldLine }
	version  crdt.Version // tells the lines that peers write from those that were there
	revision uint64       // of version
}

// A heldLine is empty if the line was too long. An empty line is known by its newline.
type heldLine struct {
	text   string
	ids    []crdt.Span
	column int
	endOf  int // the length of the text, for the place after a final newline
}

// hold spares my own edits the cost of a Version, which grows with the number of sites.
func (l *cursorLines) hold(doc *crdt.Doc, cursors []Cursor, ownEdit bool) {
	l.held = l.held[:0]
	if len(cursors) > maxFollowers {
		return
	}
	if l.version.Empty() || !ownEdit && l.revision != doc.Revision() {
		l.version, l.revision = doc.Version(), doc.Revision()
	}
	for _, c := range cursors {
		head := holdLine(doc, c.Head)
		tail := head
		if !c.empty() {
			tail = holdLine(doc, c.Tail)
		}
		l.held = append(l.held, struct{ head, tail heldLine }{head, tail})
	}
}

func holdLine(doc *crdt.Doc, pos int) heldLine {
	line := doc.LineOf(pos)
	start, end := doc.LineStart(line), textpos.LineEnd(doc, line)
	if end-start > longestLine {
		return heldLine{}
	}
	if start == doc.Len() {
		return heldLine{endOf: start}
	}
	return heldLine{text: doc.Slice(start, end), ids: doc.Spans(start, max(end, start+1)), column: pos - start}
}

// follow corrects cursor i, which its marks have put at c. A selection goes along only if both its ends do.
func (l *cursorLines) follow(doc *crdt.Doc, i int, c Cursor) Cursor {
	head, headMoved := l.find(doc, l.held[i].head, c.Head)
	tail, tailMoved := l.find(doc, l.held[i].tail, c.Tail)
	if headMoved && tailMoved {
		return Cursor{head, tail}
	}
	return c
}

func (l *cursorLines) find(doc *crdt.Doc, held heldLine, pos int) (int, bool) {
	if held.endOf == doc.Len() { // lines have only changed places
		return held.endOf, true
	}
	for i, id := range held.ids {
		if live := doc.Locate(id); len(live) > 0 {
			start := live[0].From
			linesCameBetween := i == 0 && held.column == 0 && start > pos && doc.Slice(start-1, start) == "\n"
			return start, linesCameBetween
		}
	}
	if held.text == "" {
		return pos, false
	}
	from := max(0, pos-farthestMove)
	best, found := 0, false
	for line := range strings.SplitSeq(doc.Slice(from, pos+farthestMove), "\n") {
		nearer := !found || from-pos < pos-best
		if nearer && line == held.text && l.isNewFromPeer(doc, idAt(doc, from)) {
			best, found = from, true
		}
		from += utf8.RuneCountInString(line) + 1
	}
	return best + held.column, found
}

func (l *cursorLines) isNewFromPeer(doc *crdt.Doc, id crdt.Span) bool {
	return id.Site != doc.Site() && len(l.version.Lacks(id)) > 0
}
