package panels

import (
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
)

const maxRecalled = 100

// A Field is a one-line input. It is a small text with an editor of its own, and so
// holds whatever is pasted: a tab or a newline stays itself, and is drawn as a mark.
type Field struct {
	doc    *crdt.Doc
	editor *editor.Editor
	Fresh  bool // it holds a suggestion, which typing replaces

	back  int    // how many entries back in a history the text is from
	draft string // the text before that was entered
}

// NewField returns a field that holds a suggestion, or nothing.
func NewField(suggestion string) Field {
	f := Field{Fresh: suggestion != ""}
	f.Set(suggestion)
	return f
}

// Set replaces the text.
func (f *Field) Set(text string) {
	f.doc = crdt.New(1)
	f.editor = editor.New(f.doc, editor.Options{Indent: " ", FixedIndent: true}) // so that Backspace takes one space
	_ = f.editor.Type(text)                                                      // it came from a text, and so fits in one
}

// Text returns what was entered.
func (f *Field) Text() string {
	if f.doc == nil {
		return ""
	}
	return f.doc.String()
}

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

// Update takes a key or a paste, and reports whether that replaced a suggestion.
// An edit fails only past the size of a text, and then changes nothing.
func (f *Field) Update(msg tea.Msg) (typedOver bool) {
	k, isKey := msg.(tea.KeyPressMsg)
	typedOver = f.Fresh && (!isKey || IsTyping(k) || k.Code == tea.KeyBackspace)
	if typedOver {
		f.Set("")
	}
	f.Fresh, f.back = false, 0
	move, moves := fieldMoves[k.Keystroke()]
	crossed, deletes := fieldDeletes[k.Keystroke()]
	switch pasted, isPaste := msg.(tea.PasteMsg); {
	case isPaste:
		_ = f.editor.Paste(pasted.Content)
	case IsTyping(k):
		_ = f.editor.Type(k.Text)
	case moves:
		f.editor.Move(move, false)
	case deletes:
		_ = f.editor.Delete(crossed)
	}
	return typedOver
}

// Line draws the field between a label and a note, scrolled so that the caret shows.
func (f *Field) Line(d *Display, label string, note span, focused bool) line {
	c := &d.Canvas
	label = " " + label + " "
	note.Text = c.Shorten(note.Text, c.Columns/2) + " "
	room := max(1, c.Columns-c.Width(label)-c.Width(note.Text)-1)
	caret, _ := f.editor.Cursor()
	reach := 4 * room // code points, of which several may share a column
	before, rest := f.doc.Slice(caret-reach, caret), f.doc.Slice(caret, caret+reach)
	for over := c.Width(before) - room; over > 0; {
		g := c.First(before, 0)
		before, over = before[g.Bytes:], over-g.Columns
	}
	value := plain(before + rest[:c.Fit(rest, room-c.Width(before))])
	l := line{Right: []span{note}}
	labelPen := d.Theme.Dim
	if focused {
		labelPen, l.Caret = d.Theme.Accent, c.Width(label)+c.Width(before)
		if f.Fresh {
			value.Pen = d.Theme.Selection
		}
	}
	l.Left = []span{labelPen.Of(label), value}
	return l
}

// Entries is what was entered in a kind of field since the editor started, the latest last.
type Entries []string

// Add makes a text the latest entry.
func (e *Entries) Add(text string) {
	if text != "" {
		*e = append(slices.DeleteFunc(*e, func(old string) bool { return old == text }), strings.Clone(text))
		*e = (*e)[max(0, len(*e)-maxRecalled):]
	}
}

// Recall puts an earlier or a later entry in the field. After the latest comes what was there at first.
func (f *Field) Recall(history Entries, earlier bool) {
	if f.back == 0 {
		f.draft = f.Text()
	}
	choices := append(slices.DeleteFunc(slices.Clone(history), func(old string) bool { return old == f.draft }), f.draft)
	if earlier {
		f.back = min(f.back+1, len(choices)-1)
	} else {
		f.back = max(f.back-1, 0)
	}
	f.Fresh = false
	f.Set(choices[len(choices)-1-f.back])
}

// IsTyping reports whether a key stands for its text. Ctrl and Alt together are AltGr.
func IsTyping(k tea.KeyPressMsg) bool {
	return k.Text != "" && k.Mod.Contains(tea.ModCtrl) == k.Mod.Contains(tea.ModAlt)
}
