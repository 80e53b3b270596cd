package textarea

import (
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
	"github.com/esbt-edit/esbt-edit/keymap"
)

var motions = map[string]editor.Motion{
	"left": editor.Left, "right": editor.Right, "word-left": editor.WordLeft, "word-right": editor.WordRight,
	"line-start": editor.LineStart, "line-end": editor.LineEnd, "text-start": editor.TextStart, "text-end": editor.TextEnd,
}

// Move performs a motion or its "select-" twin, and reports whether the action was one. While marking, every motion selects.
func (a *Area) Move(action keymap.Action, marking bool) bool {
	name, extend := strings.CutPrefix(string(action), "select-")
	extend = extend || marking
	if motion, ok := motions[name]; ok {
		a.editor.Move(motion, extend)
		a.Reveal(Nearby)
		return true
	}
	page := max(1, a.Height-1)
	switch name {
	case "up":
		a.MoveRows(-1, extend)
	case "down":
		a.MoveRows(1, extend)
	case "page-up":
		a.Scroll(-page)
		a.MoveRows(-page, extend)
	case "page-down":
		a.Scroll(page)
		a.MoveRows(page, extend)
	default:
		return false
	}
	return true
}

// MoveRows moves every cursor up or down, each in the column where such moves began.
func (a *Area) MoveRows(n int, extend bool) {
	cursors := a.CursorsMainLast()
	goals := a.goals
	if a.goal < 0 {
		goals = nil
	}
	a.goals = map[int]int{}
	for i, c := range cursors {
		if len(cursors) > 1 {
			a.goal = -1
			if goal, known := goals[c.Head]; known {
				a.goal = goal
			}
		}
		a.editor.Select(c.Head, c.Tail)
		a.moveMain(n, extend)
		cursors[i].Head, cursors[i].Tail = a.editor.Cursor()
		a.goals[cursors[i].Head] = a.goal
	}
	a.editor.SetCursors(cursors)
}

// GoTo takes a line and a column counted from 1, and gets as near as the text allows.
func (a *Area) GoTo(line, column int) {
	line = clamp(line, 1, a.doc.Lines()) - 1
	start := a.doc.LineStart(line)
	a.Jump(start + clamp(column-1, 0, textpos.LineEnd(a.doc, line)-start))
}

// Jump puts the cursor at a position, and shows it.
func (a *Area) Jump(pos int) {
	pos = textpos.Snap(a.doc, pos)
	a.editor.Select(pos, pos)
	a.Reveal(Distant)
}

// bracketReach bounds, in code points either side of the caret, the scan that each frame makes.
const bracketReach = 4 << 10

// BracketsAt returns the bracket after a caret, or else the one before it, and its partner.
func (a *Area) BracketsAt(caret int, within crdt.Range, languageOf func() language.Language) (own, partner int, ok bool) {
	if !strings.ContainsAny(a.doc.Slice(caret-1, caret+1), language.Openers+language.Closers) {
		return 0, 0, false
	}
	l := languageOf()
	for _, own := range []int{caret, caret - 1} {
		if partner, ok := textpos.Partner(a.doc, l, own, within); ok {
			return own, partner, true
		}
	}
	return 0, 0, false
}

// MatchedBrackets is the pair at the main caret, if both are on the screen.
func (a *Area) MatchedBrackets(languageOf func() language.Language) (own, partner int, ok bool) {
	rows := a.Rows
	if len(rows) == 0 {
		return 0, 0, false
	}
	head, _ := a.editor.Cursor()
	return a.BracketsAt(head, crdt.Range{
		From: max(a.doc.LineStart(rows[0].Line), head-bracketReach),
		To:   min(textpos.LineEnd(a.doc, rows[len(rows)-1].Line), head+bracketReach),
	}, languageOf)
}
