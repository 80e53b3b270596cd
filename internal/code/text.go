package code

import (
	"cmp"
	"slices"
	"sort"
	"strings"
	"sync"
	"unicode/utf16"
	"unicode/utf8"

	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// A text is one state of a file, and never changes. A server counts in lines and UTF-16, and we in code points.
type text struct {
	content string
	lines   func() []lineStart
	lone    session.Session // whose it is, if it is edited alone
	version crdt.Version

	mu  sync.Mutex
	doc *crdt.Doc // nil if only the content is known
}

type lineStart struct{ offset, pos int }

func newText(content string) *text {
	t := &text{content: content}
	t.lines = sync.OnceValue(func() []lineStart {
		starts := make([]lineStart, 1, strings.Count(content, "\n")+1)
		var at lineStart
		for line := range strings.Lines(content) {
			at = (lineStart{at.offset + len(line), at.pos + utf8.RuneCountInString(line)})
			if strings.HasSuffix(line, "\n") {
				starts = append(starts, at)
			}
		}
		return starts
	})
	return t
}

// textOf takes a document for its own.
func textOf(doc *crdt.Doc) *text {
	t := newText(doc.String())
	t.doc, t.version = doc, doc.Version()
	return t
}

func (t *text) read(look func(*crdt.Doc)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	look(t.doc)
}

func (t *text) copy() (doc *crdt.Doc) {
	t.read(func(own *crdt.Doc) { doc = own.Fork(0) })
	return doc
}

// forServer hides each lone carriage return, which ends a line for some servers and not for others.
func forServer(content string) string {
	if !strings.Contains(content, "\r") {
		return content
	}
	return strings.NewReplacer("\r\n", "\r\n", "\r", " ").Replace(content)
}

func (t *text) line(n int) string {
	if n >= len(t.lines()) {
		return ""
	}
	line, _, ended := strings.Cut(t.content[t.lines()[n].offset:], "\n")
	if ended {
		return strings.TrimSuffix(line, "\r")
	}
	return line
}

// find returns where a server's position is. One past the end of its line, or of the text, is at that end.
func (t *text) find(p protocol.Position) lineStart {
	lines := t.lines()
	if int64(p.Line) >= int64(len(lines)) {
		last := lines[len(lines)-1]
		return lineStart{len(t.content), last.pos + utf8.RuneCountInString(t.content[last.offset:])}
	}
	line := t.line(int(p.Line))
	before := line[:offsetOfUnit(line, p.Character)]
	return lineStart{lines[p.Line].offset + len(before), lines[p.Line].pos + utf8.RuneCountInString(before)}
}

// offsetOfUnit is how many bytes the first units of a line take in UTF-16.
func offsetOfUnit(line string, units uint32) int {
	left := int64(units)
	for offset, r := range line {
		left -= int64(utf16.RuneLen(r))
		if left < 0 {
			return offset
		}
	}
	return len(line)
}

func (t *text) position(pos int) protocol.Position {
	lines := t.lines()
	n := sort.Search(len(lines), func(i int) bool { return lines[i].pos > pos }) - 1
	p, left := protocol.Position{Line: uint32(n)}, pos-lines[n].pos
	for _, r := range t.line(n) {
		left--
		if left < 0 {
			break
		}
		p.Character += uint32(utf16.RuneLen(r))
	}
	return p
}

func (t *text) rangeOf(at session.Spot) (r protocol.Range) {
	t.read(func(doc *crdt.Doc) {
		r = protocol.Range{Start: t.position(doc.Position(at.From)), End: t.position(doc.Position(at.To))}
	})
	return r
}

// changeTo is the whole lines from the first difference to the last.
func (t *text) changeTo(next *text) *protocol.TextDocumentContentChangePartial {
	old, now := t.content, next.content
	head, tail := textdiff.SharedLines(old, now)
	at := func(before string) protocol.Position {
		rest := before[strings.LastIndexByte(before, '\n')+1:]
		return protocol.Position{Line: uint32(strings.Count(before, "\n")), Character: uint32(len(utf16.Encode([]rune(rest))))}
	}
	return &protocol.TextDocumentContentChangePartial{
		Range: protocol.Range{Start: at(old[:head]), End: at(old[:len(old)-tail])},
		Text:  forServer(now[head : len(now)-tail]),
	}
}

// edits cuts a server's edits down to what they change. Some servers replace the whole text to
// move one blank, which would put a peer's cursor and crossing keys at its end.
func (t *text) edits(given []protocol.TextEdit) ([]textdiff.Edit, error) {
	given = slices.Clone(given)
	slices.SortStableFunc(given, func(a, b protocol.TextEdit) int {
		return cmp.Or(compare(a.Range.Start, b.Range.Start), compare(a.Range.End, b.Range.End))
	})
	var edits []textdiff.Edit
	end := 0
	for _, e := range given {
		from, to := t.find(e.Range.Start), t.find(e.Range.End)
		if from.pos < end || to.pos < from.pos || int64(e.Range.Start.Line) > int64(len(t.lines())) {
			return nil, errNonsense
		}
		end = to.pos
		old, now := forServer(t.content[from.offset:to.offset]), strings.ToValidUTF8(e.NewText, "\uFFFD")
		if !strings.Contains(old, "\r\n") {
			now = strings.ReplaceAll(now, "\r\n", "\n")
		}
		for _, d := range textdiff.Edits(old, now) {
			d.Pos += from.pos
			if n := len(edits) - 1; n >= 0 && edits[n].Pos+edits[n].Delete == d.Pos {
				edits[n].Delete, edits[n].Insert = edits[n].Delete+d.Delete, edits[n].Insert+d.Insert
			} else {
				edits = append(edits, d)
			}
		}
	}
	return edits, nil
}

func compare(a, b protocol.Position) int {
	return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Character, b.Character))
}
