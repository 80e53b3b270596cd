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

func init() {
	handlers["add-cursor-at-match"] = (*model).addCursorAtMatch
	handlers["add-cursor-above"] = func(m *model) tea.Cmd { return m.addCursorOnLine(backward) }
	handlers["add-cursor-below"] = func(m *model) tea.Cmd { return m.addCursorOnLine(forward) }
}

var errTooManyCursors = fmt.Errorf("there can be at most %d cursors", editor.MaxCursors)

func (m *model) addMainCursor(c editor.Cursor, how textarea.Approach) {
	cursors := m.editor.Cursors()
	if len(cursors) == editor.MaxCursors {
		m.report(errTooManyCursors)
		return
	}
	m.editor.SetCursors(append(cursors, c))
	m.area.Reveal(how)
}

// addCursorOnLine adds one beyond the first or the last, in the column where such additions began.
func (m *model) addCursorOnLine(d direction) tea.Cmd {
	cursors, ruler := m.editor.Cursors(), m.area.Layout.Ruler
	outermost := cursors[0].Head
	if d == forward {
		outermost = cursors[len(cursors)-1].Head
	}
	line := m.doc.LineOf(outermost)
	if m.input.last != "add-cursor-above" && m.input.last != "add-cursor-below" {
		m.input.column = ruler.Width(m.doc.Slice(m.doc.LineStart(line), outermost))
	}
	if line += int(d); line < 0 || line >= m.doc.Lines() {
		return nil
	}
	start := m.doc.LineStart(line)
	text := m.doc.Slice(start, textpos.LineEnd(m.doc, line))
	pos := start + utf8.RuneCountInString(text[:ruler.Fit(text, m.input.column)])
	m.addMainCursor(editor.Cursor{Head: pos, Tail: pos}, textarea.Nearby)
	return nil
}

// addCursorAtMatch first selects the word at the caret, and from then on adds
// its next whole occurrence. Any other selection matches inside words too.
func (m *model) addCursorAtMatch() tea.Cmd {
	from, to := m.editor.Selection()
	if from == to {
		cursors := m.area.CursorsMainLast()
		for i, c := range cursors {
			word := textpos.Word(m.doc, c.Head)
			cursors[i] = editor.Cursor{Head: word.To, Tail: word.From}
		}
		m.editor.SetCursors(cursors)
		m.input.wholeWords = true
		if !m.area.HasSelection() {
			m.warn("Put the cursor on a word, or select some text")
		}
		return nil
	}
	m.input.wholeWords = m.input.wholeWords && m.input.last == "add-cursor-at-match"
	want := m.doc.Slice(from, to)
	for _, within := range []crdt.Range{{From: to, To: m.doc.Len()}, {To: from}} {
		if r, ok := m.freeMatch(want, within); ok {
			m.addMainCursor(editor.Cursor{Head: r.To, Tail: r.From}, textarea.Distant)
			return nil
		}
	}
	m.warn("Every match has a cursor")
	return nil
}

// freeMatch is the first place in a range that holds want and no selection.
func (m *model) freeMatch(want string, within crdt.Range) (crdt.Range, bool) {
	taken, length := m.area.Selections(), utf8.RuneCountInString(want)
	text := m.doc.Slice(within.From, within.To)
	for offset, pos := 0, within.From; ; pos += length {
		i := strings.Index(text[offset:], want)
		if i < 0 {
			return crdt.Range{}, false
		}
		pos += utf8.RuneCountInString(text[offset : offset+i])
		left, _ := utf8.DecodeLastRuneInString(text[:offset+i])
		offset += i + len(want)
		right, _ := utf8.DecodeRuneInString(text[offset:])
		if m.input.wholeWords && (glyph.InWord(left) || glyph.InWord(right)) {
			continue
		}
		next := sort.Search(len(taken), func(i int) bool { return taken[i].To > pos })
		if next == len(taken) || taken[next].From >= pos+length {
			return crdt.Range{From: pos, To: pos + length}, true
		}
	}
}
