package ui

import (
	"fmt"
	"sort"
	"strings"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

var errTooManyCursors = fmt.Errorf("there can be at most %d cursors", editor.MaxCursors)

func addMainCursor(p *pane, c editor.Cursor, how textarea.Approach) {
	cursors := p.editor.Cursors()
	if len(cursors) == editor.MaxCursors {
		p.report(errTooManyCursors)
		return
	}
	p.editor.SetCursors(append(cursors, c))
	p.area.Reveal(how)
}

// addCursorOnLine adds one beyond the first or the last, in the column where such additions began.
func addCursorOnLine(p *pane, d direction) tea.Cmd {
	cursors, ruler := p.editor.Cursors(), p.area.Layout.Ruler
	outermost := cursors[0].Head
	if d == forward {
		outermost = cursors[len(cursors)-1].Head
	}
	line := p.doc.LineOf(outermost)
	if p.ui.input.last != "add-cursor-above" && p.ui.input.last != "add-cursor-below" {
		p.ui.input.column = ruler.Width(p.doc.Slice(p.doc.LineStart(line), outermost))
	}
	line += int(d)
	if line < 0 || line >= p.doc.Lines() {
		return nil
	}
	start := p.doc.LineStart(line)
	text := p.doc.Slice(start, textpos.LineEnd(p.doc, line))
	pos := start + utf8.RuneCountInString(text[:ruler.Fit(text, p.ui.input.column)])
	addMainCursor(p, editor.Cursor{Head: pos, Tail: pos}, textarea.Nearby)
	return nil
}

// addCursorAtMatch first selects the word at the caret, and from then on adds
// its next whole occurrence. Any other selection matches inside words too.
func addCursorAtMatch(p *pane) tea.Cmd {
	from, to := p.editor.Selection()
	if from == to {
		cursors := p.area.CursorsMainLast()
		for i, c := range cursors {
			word := textpos.Word(p.doc, c.Head)
			cursors[i] = editor.Cursor{Head: word.To, Tail: word.From}
		}
		p.editor.SetCursors(cursors)
		p.ui.input.wholeWords = true
		if !p.area.HasSelection() {
			p.warn("Put the cursor on a word, or select some text")
		}
		return nil
	}
	p.ui.input.wholeWords = p.ui.input.wholeWords && p.ui.input.last == "add-cursor-at-match"
	want := p.doc.Slice(from, to)
	for _, within := range []crdt.Range{{From: to, To: p.doc.Len()}, {To: from}} {
		if r, ok := freeMatch(p, want, within); ok {
			addMainCursor(p, editor.Cursor{Head: r.To, Tail: r.From}, textarea.Distant)
			return nil
		}
	}
	p.warn("Every match has a cursor")
	return nil
}

// freeMatch is the first place in a range that holds want and no selection.
func freeMatch(p *pane, want string, within crdt.Range) (crdt.Range, bool) {
	taken, length := p.area.Selections(), utf8.RuneCountInString(want)
	text := p.doc.Slice(within.From, within.To)
	for offset, pos := 0, within.From; ; pos += length {
		i := strings.Index(text[offset:], want)
		if i < 0 {
			return crdt.Range{}, false
		}
		pos += utf8.RuneCountInString(text[offset : offset+i])
		left, _ := utf8.DecodeLastRuneInString(text[:offset+i])
		offset += i + len(want)
		right, _ := utf8.DecodeRuneInString(text[offset:])
		if p.ui.input.wholeWords && (glyph.InWord(left) || glyph.InWord(right)) {
			continue
		}
		next := sort.Search(len(taken), func(i int) bool { return taken[i].To > pos })
		if next == len(taken) || taken[next].From >= pos+length {
			return crdt.Range{From: pos, To: pos + length}, true
		}
	}
}
