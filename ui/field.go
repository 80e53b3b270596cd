package ui

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
)

const maxRecalled = 100

// A field is a one-line input. It is a small text with an editor of its own, and so
// holds whatever is pasted: a tab or a newline stays itself, and is drawn as a mark.
type field struct {
	doc    *crdt.Doc
	editor *editor.Editor
	fresh  bool // it holds a suggestion, which typing replaces

	back  int    // how many entries back in a history the text is from
	draft string // the text before that was entered
}

// A pasteTarget is a sheet with a field, into which text can be pasted.
type pasteTarget interface {
	typed(m *model, msg tea.Msg) tea.Cmd
}

func newField(suggestion string) field {
	f := field{fresh: suggestion != ""}
	f.set(suggestion)
	return f
}

func (f *field) set(text string) {
	f.doc = crdt.New(1)
	f.editor = editor.New(f.doc, editor.Options{Indent: " ", FixedIndent: true}) // so that Backspace takes one space
	_ = f.editor.Type(text)                                                      // it came from a text, and so fits in one
}

func (f *field) text() string { return f.doc.String() }

var (
	fieldMoves = map[string]editor.Motion{
		"left": editor.Left, "ctrl+b": editor.Left, "right": editor.Right, "ctrl+f": editor.Right,
		"alt+left": editor.WordLeft, "ctrl+left": editor.WordLeft, "alt+b": editor.WordLeft,
		"alt+right": editor.WordRight, "ctrl+right": editor.WordRight, "alt+f": editor.WordRight,
		"home": editor.TextStart, "ctrl+a": editor.TextStart, "end": editor.TextEnd, "ctrl+e": editor.TextEnd,
	}
	fieldDeletes = map[string]editor.Motion{
		"backspace": editor.Left, "shift+backspace": editor.Left, "ctrl+h": editor.Left, "delete": editor.Right, "ctrl+d": editor.Right,
		"ctrl+w": editor.WordLeft, "alt+backspace": editor.WordLeft, "ctrl+backspace": editor.WordLeft,
		"alt+d": editor.WordRight, "alt+delete": editor.WordRight, "ctrl+delete": editor.WordRight,
		"ctrl+u": editor.TextStart, "ctrl+k": editor.TextEnd,
	}
)

// update takes a key or a paste. An edit fails only past the size of a text, and then changes nothing.
func (f *field) update(msg tea.Msg) {
	k, isKey := msg.(tea.KeyPressMsg)
	if f.fresh && (!isKey || isTyping(k) || k.Code == tea.KeyBackspace) {
		f.set("")
	}
	f.fresh, f.back = false, 0
	move, moves := fieldMoves[k.Keystroke()]
	crossed, deletes := fieldDeletes[k.Keystroke()]
	switch pasted, isPaste := msg.(tea.PasteMsg); {
	case isPaste:
		_ = f.editor.Paste(pasted.Content)
	case isTyping(k):
		_ = f.editor.Type(k.Text)
	case moves:
		f.editor.Move(move, false)
	case deletes:
		_ = f.editor.Delete(crossed)
	}
}

// line draws the field between a label and a note, scrolled so that the caret shows.
func (f *field) line(d *display, label string, note span, focused bool) line {
	c := &d.canvas
	label = " " + label + " "
	note.text = c.Shorten(note.text, c.Columns/2) + " "
	room := max(1, c.Columns-c.Width(label)-c.Width(note.text)-1)
	caret, _ := f.editor.Cursor()
	reach := 4 * room // code points, of which several may share a column
	before, rest := f.doc.Slice(caret-reach, caret), f.doc.Slice(caret, caret+reach)
	for over := c.Width(before) - room; over > 0; {
		g := c.First(before, 0)
		before, over = before[g.Bytes:], over-g.Columns
	}
	value := plain(before + rest[:c.Fit(rest, room-c.Width(before))])
	l := line{right: []span{note}}
	labelPen := d.theme.dim
	if focused {
		labelPen, l.caret = d.theme.accent, c.Width(label)+c.Width(before)
		if f.fresh {
			value.pen = d.theme.selection
		}
	}
	l.left = []span{{labelPen, label}, value}
	return l
}

// entries is what was entered in a kind of field since the editor started, the latest last.
type entries []string

func (e *entries) add(text string) {
	if text != "" {
		*e = append(slices.DeleteFunc(*e, func(old string) bool { return old == text }), strings.Clone(text))
		*e = (*e)[max(0, len(*e)-maxRecalled):]
	}
}

// recall puts an earlier or a later entry in the field. After the latest comes what was there at first.
func (f *field) recall(history entries, earlier bool) {
	if f.back == 0 {
		f.draft = f.text()
	}
	choices := append(slices.DeleteFunc(slices.Clone(history), func(old string) bool { return old == f.draft }), f.draft)
	if earlier {
		f.back = min(f.back+1, len(choices)-1)
	} else {
		f.back = max(f.back-1, 0)
	}
	f.fresh = false
	f.set(choices[len(choices)-1-f.back])
}
