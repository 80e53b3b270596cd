package ui

import (
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"
)

const maxFieldRunes = 1024

// A field is a one-line input. Bubbles edits it; it is drawn here, through the canvas.
type field struct {
	input textinput.Model
	fresh bool // it holds a suggestion, which typing replaces
}

// A pasteTarget is a sheet with a field, into which text can be pasted.
type pasteTarget interface {
	typed(m *model, msg tea.Msg) tea.Cmd
}

func newField(suggestion string) field {
	f := field{textinput.New(), suggestion != ""}
	f.input.CharLimit = maxFieldRunes
	f.input.KeyMap.Paste.SetEnabled(false)
	f.input.SetVirtualCursor(false)
	f.input.SetValue(suggestion)
	f.input.Focus()
	return f
}

func (f *field) text() string { return f.input.Value() }

func (f *field) update(msg tea.Msg) {
	k, isKey := msg.(tea.KeyPressMsg)
	if f.fresh && (!isKey || k.Text != "" || k.Code == tea.KeyBackspace) {
		f.input.Reset()
	}
	f.fresh = false
	f.input, _ = f.input.Update(msg) // its only commands blink a cursor that is not used
}

// line draws the field between a label and a note, scrolled so that the caret shows.
func (f *field) line(d *display, label string, note span, focused bool) line {
	c := &d.canvas
	label = " " + label + " "
	note.text = c.Shorten(note.text, c.Columns/2) + " "
	room := max(1, c.Columns-c.Width(label)-c.Width(note.text)-1)
	runes := []rune(f.text())
	before, rest := string(runes[:f.input.Position()]), string(runes[f.input.Position():])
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
