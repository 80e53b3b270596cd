package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

var edits = map[keymap.Action]func(*editor.Editor) error{
	"newline":           (*editor.Editor).Newline,
	"duplicate-line":    (*editor.Editor).Duplicate,
	"move-line-up":      func(e *editor.Editor) error { return e.MoveLines(true) },
	"move-line-down":    func(e *editor.Editor) error { return e.MoveLines(false) },
	"delete-left":       func(e *editor.Editor) error { return e.Delete(editor.Left) },
	"delete-right":      func(e *editor.Editor) error { return e.Delete(editor.Right) },
	"delete-word-left":  func(e *editor.Editor) error { return e.Delete(editor.WordLeft) },
	"delete-word-right": func(e *editor.Editor) error { return e.Delete(editor.WordRight) },
}

func (p *pane) perform(action keymap.Action) tea.Cmd {
	if cmd, taken := p.content.perform(p, action); taken {
		return cmd
	}
	if why := p.lacks(action); why != "" {
		p.warn(why)
		return nil
	}
	if handle, ok := handlers[action]; ok {
		return handle.do(p)
	}
	p.warn("No such action: " + string(action))
	return nil
}

// lacks says why an action means nothing here, or is "". Some lead to the room from a private file too.
func (p *pane) lacks(action keymap.Action) string {
	switch {
	case p.status.Guest && (has(action, needsFolder) || action == "history" || action == "save-as"):
		return "That is for the room's members, and you are a guest"
	case has(action, needsFolder) && p.ui.folder == nil:
		return "That needs a shared folder: esbt-edit --room NAME DIR"
	case p.ui.tree == nil && has(action, needsTree):
		return "That needs a folder: esbt-edit DIR"
	case p.ui.folder != nil && p.ui.home.status.Viewer && has(action, changesPaths):
		return onlyForMembers
	case p.room == nil && has(action, needsRoom) && (!has(action, turnsToRoom) || !p.ui.isPrivate(p.buffer)):
		return "That needs a room: esbt-edit --room NAME FILE"
	case p.atHome() && !has(action, fileless):
		return noFileIsOpen(p)
	}
	return ""
}

func (p *pane) applies(action keymap.Action) bool { return p.lacks(action) == "" }

func indent(p *pane) tea.Cmd {
	return p.runTask("Indenting", func(t *task) { t.edited(p.editor.Indent()) })
}

func outdent(p *pane) tea.Cmd {
	return p.runTask("Outdenting", func(t *task) { t.edited(p.editor.Outdent()) })
}

func selectAll(p *pane) {
	p.editor.Select(p.doc.Len(), 0)
	p.area.Reveal(textarea.Stay)
}

// adjustView performs an action that changes only what is shown, and reports whether it was one.
func adjustView(p *pane, action keymap.Action) bool {
	switch action {
	case "scroll-up":
		p.area.Scroll(-1)
	case "scroll-down":
		p.area.Scroll(1)
	case "centre":
		p.area.Reveal(textarea.Centred)
	case "toggle-wrap":
		toggle(p, &p.area.Layout.Wrap, "Wrap")
		p.area.Reveal(textarea.Nearby)
	case "toggle-line-numbers":
		toggle(p, &p.area.Numbers, "Line numbers")
	default:
		return false
	}
	return true
}

func toggle(p *pane, setting *bool, name string) {
	*setting = !*setting
	if *setting {
		p.say(name + " on")
	} else {
		p.say(name + " off")
	}
}

func revert(p *pane, title string, step func() (bool, error), ifNone string) tea.Cmd {
	return p.runTask(title, func(t *task) {
		done, err := step()
		if !done {
			p.warn(ifNone)
		}
		t.edited(err)
		p.area.Reveal(textarea.Distant)
	})
}

func toggleMark(p *pane) {
	p.area.DropSelection()
	toggle(p, &p.ui.input.marking, "Selecting without Shift")
}

func cancel(p *pane) {
	head, _ := p.editor.Cursor()
	p.editor.Select(head, head)
	p.ui.input.marking, p.search.marked = false, false
	p.conflicts.hide()
	*p.dismissedAdvice() = advice{p.status.Notices, p.status.Hint}
}
