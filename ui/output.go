package ui

import (
	"errors"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// output is what every part of one screen draws on, and speaks through.
type output struct {
	panels.Display
	message span // in place of the hint line until the next key
}

func (o *output) say(text string) { o.message = o.Theme.Good.Of(text) }

func (o *output) warn(text string) { o.message = o.Theme.Warning.Of(text) }

func saying(text string) outcome { return func(p *pane) tea.Cmd { p.say(text); return nil } }

// report shows an error, if there is one.
func (p *pane) report(err error) {
	switch {
	case errors.Is(err, editor.ErrReadOnly) && p.atHome():
		p.warn(noFileIsOpen(p))
	case errors.Is(err, editor.ErrReadOnly) && p.status.Viewer:
		p.message = p.Theme.Failure.Of("You are a viewer in this room: you can watch and copy, but not edit")
	case err != nil:
		p.message = p.Theme.Failure.Of(sentence(err.Error()))
	}
}

// sentence starts an error with a capital, as the editor's own messages do. It leaves alone what may be a file's name.
func sentence(text string) string {
	if first, _, _ := strings.Cut(text, " "); slices.Contains([]string{"cannot", "not", "the", "that", "this"}, first) {
		return strings.ToUpper(text[:1]) + text[1:]
	}
	return text
}

// keyFor is how to reach an action, for use in a sentence.
func (m *model) keyFor(action keymap.Action) string {
	if label := m.keys.Entry(action).Help().Key; label != "" {
		return label
	}
	return "the command “" + string(action) + "”"
}

// panelsByName is how a room's notices, which also go to a log, begin a sentence about a panel.
var panelsByName = map[string]keymap.Action{
	". The history": "history", ". That file's history": "history",
	". The folder's history": "folder-history", ". The list of removed files": "removed-files",
}

// withKeys gives each panel that a notice names its key.
func (m *model) withKeys(notice string) string {
	for name, action := range panelsByName {
		if strings.Contains(notice, name) {
			notice = strings.ReplaceAll(notice, name, name+" ("+m.keyFor(action)+")")
		}
	}
	return notice
}
