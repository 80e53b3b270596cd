package editor

import (
	"cmp"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/glyph"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/internal/text/textpos"
)

// Type puts typed text in place of each selection. A word and the blanks after it are one undo step.
func (e *Editor) Type(text string) error {
	kind := typingWord
	if strings.TrimSpace(text) == "" {
		kind = typingBlanks
	}
	text = valid(text)
	err := e.atEachCursor(kind, func(c Cursor) (Change, int) {
		return e.outdentCloser(Change{c.from(), c.to(), text}), 0
	})
	if err != nil || text != ":" {
		return err
	}
	return e.outdentClauses()
}

// Paste puts text in place of each selection as it is, but for line ends, which become "\n".
// Several cursors share out a text that has one line for each. It is one undo step.
func (e *Editor) Paste(text string) error {
	text = valid(strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"))
	cursors := len(e.current())
	shared := cursors > 1 && strings.Count(strings.TrimSuffix(text, "\n"), "\n")+1 == cursors
	if !shared && len(text) > crdt.MaxSize/cursors { // before every copy of it is measured
		return cmp.Or(e.refusal(), errTooLarge)
	}
	return e.atEachCursor(unjoined, func(c Cursor) (Change, int) {
		own := text
		if shared {
			own, text, _ = strings.Cut(text, "\n")
		}
		return Change{c.from(), c.to(), own}, 0
	})
}

func valid(text string) string { return strings.ToValidUTF8(text, string(utf8.RuneError)) }

// Delete removes each selection or, without one, what the motion crosses.
// Left takes only the last mark of a glyph in scripts that are typed mark by mark, such as Thai.
func (e *Editor) Delete(motion Motion) error {
	kind := unjoined
	if from, to := e.Selection(); from == to && (motion == Left || motion == Right) {
		kind = deleting
	}
	level := sync.OnceValue(e.indentLevel)
	return e.atEachCursor(kind, func(c Cursor) (Change, int) {
		switch {
		case !c.empty():
		case motion == Left:
			c.Tail = min(e.erasedBefore(c.Head), e.indentStopBefore(c.Head, level))
		default:
			c.Tail = e.target(motion, c.Head)
		}
		return Change{From: c.from(), To: c.to()}, 0
	})
}

func (e *Editor) erasedBefore(pos int) int {
	start := textpos.Previous(e.doc, pos)
	if pos-start > 1 && glyph.TypedInParts(e.doc.Slice(start, pos)) {
		return pos - 1
	}
	return start
}

// SetText makes the document equal to text by changing only what differs, as one undo step.
func (e *Editor) SetText(text string) error {
	var changes []Change
	for _, d := range textdiff.Edits(e.doc.String(), text) {
		changes = append(changes, Change{d.Pos, d.Pos + d.Delete, d.Insert})
	}
	return e.edit(plan{changes: changes, cursors: e.follow(changes, false)})
}

// atEachCursor makes one change for each cursor, whose caret ends up so many code points back from the change's end.
func (e *Editor) atEachCursor(kind editKind, changeFor func(Cursor) (change Change, back int)) error {
	p := plan{kind: kind, cursors: e.Cursors()}
	end, shift := 0, 0
	for i, cursor := range p.cursors {
		c, back := changeFor(cursor)
		c.From, c.To = max(c.From, end), max(c.To, end) // two cursors may reach for the same word
		end, shift = c.To, shift+c.growth()
		p.changes = append(p.changes, c)
		p.cursors[i] = Cursor{end + shift - back, end + shift - back}
	}
	return e.edit(p)
}
