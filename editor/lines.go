package editor

import (
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// Duplicate copies the selected lines below themselves, and moves to the copy.
func (e *Editor) Duplicate() error {
	var p plan
	blocks, shift := e.selectedLines(), 0
	shifts := make([]int, len(blocks))
	for i, b := range blocks {
		p.changes = append(p.changes, Change{b.To, b.To, "\n" + e.doc.Slice(b.From, b.To)})
		shift += b.To - b.From + 1
		shifts[i] = shift
	}
	p.cursors = e.shifted(blocks, shifts)
	return e.edit(p)
}

// MoveLines swaps the selected lines with the line above, or with the one below.
// What follows a final newline is no line, so that newline stays final.
func (e *Editor) MoveLines(up bool) error {
	var p plan
	blocks := textpos.Join(e.selectedLines(), 1)
	first, last := blocks[0], blocks[len(blocks)-1]
	pastEnd := e.lineStart(last.To) == e.doc.Len()
	if up && (first.From == 0 || pastEnd) || !up && last.To+1 >= e.doc.Len() {
		return e.refusal()
	}
	shifts := make([]int, len(blocks))
	for i, b := range blocks {
		if text := e.doc.Slice(b.From, b.To); up {
			start := e.lineStart(b.From - 1)
			p.changes = append(p.changes, Change{start, start, text + "\n"}, Change{From: b.From - 1, To: b.To})
			shifts[i] = start - b.From
		} else {
			end := e.lineEnd(b.To + 1)
			p.changes = append(p.changes, Change{From: b.From, To: b.To + 1}, Change{end, end, "\n" + text})
			shifts[i] = end - b.To
		}
	}
	p.changes = byWholeLines(e.doc, p.changes)
	p.cursors = e.shifted(blocks, shifts)
	return e.edit(p)
}

// shifted returns the cursors, each moved as far as the block of lines that it is in.
func (e *Editor) shifted(blocks []crdt.Range, shifts []int) []Cursor {
	cursors, block := e.Cursors(), 0
	for i, c := range cursors {
		for c.from() > blocks[block].To {
			block++
		}
		cursors[i] = Cursor{c.Head + shifts[block], c.Tail + shifts[block]}
	}
	return cursors
}

// Newline breaks the line and indents the new one like it, or one level more if it opens a
// block: see Options.Name. A line that holds only indentation is left empty.
func (e *Editor) Newline() error {
	l, level := e.language(), sync.OnceValue(e.indentLevel)
	return e.atEachCursor(typingBlanks, func(c Cursor) (Change, int) {
		from, to := c.from(), c.to()
		start, indent := e.lineStart(from), e.indentationAt(from)
		if c.empty() && to == e.lineEnd(to) && utf8.RuneCountInString(indent) == from-start {
			return Change{start, to, "\n" + indent}, 0
		}
		before := e.doc.Slice(max(start, from-longestLine), from)
		opener := l.Opener(before)
		if e.options.Name != "" && l.EndsBlock(before) && to == e.lineEnd(to) {
			indent = strings.TrimSuffix(indent, level())
		}
		if e.options.Name == "" || opener == 0 {
			return Change{from, to, "\n" + indent}, 0
		}
		indent = e.blockIndentation(l, from)
		inner := "\n" + indent + level()
		if l.Tabs == language.TabsForbidden && strings.HasPrefix(before, indent+"- ") {
			inner += "  " // under the key, not under the dash of a YAML list
		}
		if i := strings.IndexByte(language.Openers, opener); i >= 0 && e.doc.Slice(to, to+1) == language.Closers[i:i+1] {
			return Change{from, to, inner + "\n" + indent}, 1 + utf8.RuneCountInString(indent)
		}
		return Change{from, to, inner}, 0
	})
}
