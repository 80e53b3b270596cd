package ui

import (
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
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

// handlers performs the actions that live in files of their own. Each file adds to it in its init.
var handlers = map[keymap.Action]func(*pane) tea.Cmd{}

func (p *pane) perform(action keymap.Action) tea.Cmd {
	if cmd, taken := p.content.perform(p, action); taken {
		return cmd
	}
	if why := p.lacks(action); why != "" {
		p.warn(why)
		return nil
	}
	if handle, ok := handlers[action]; ok {
		return handle(p)
	}
	switch action {
	case "indent":
		return p.runTask("Indenting", func(t *task) { t.edited(p.editor.Indent()) })
	case "outdent":
		return p.runTask("Outdenting", func(t *task) { t.edited(p.editor.Outdent()) })
	case "select-all":
		p.editor.Select(p.doc.Len(), 0)
		p.area.Reveal(textarea.Stay)
	case "toggle-authors":
		p.peerCursors.authors = !p.peerCursors.authors // its legend takes the hint line
	case "mark":
		toggleMark(p)
	case "cancel":
		cancel(p)
	case "copy":
		return copySelection(p)
	case "cut", "cut-line", "cut-to-end":
		return cut(p, action)
	case "paste":
		return pasteClipboard(p)
	case "find", "replace":
		openFind(p, action == "replace")
	case "find-next":
		return findAgain(p, forward)
	case "find-previous":
		return findAgain(p, backward)
	case "go-to-line":
		p.ui.sheets.open(&goToBar{panels.NewField("")})
	case "help":
		p.ui.sheets.open(newHelp())
	case "palette":
		p.ui.sheets.open(&palette{Field: panels.NewField("")})
	case "people":
		openPeople(p)
	case "history":
		if p.atHome() {
			return openFolderHistory(p)
		}
		return openHistory(p)
	case "save":
		return save(p, false)
	case "quit":
		return quit(p)
	case "suspend":
		return tea.Suspend
	default:
		p.warn("No such action: " + string(action))
	}
	return nil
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
	if *setting = !*setting; *setting {
		p.say(name + " on")
	} else {
		p.say(name + " off")
	}
}

func revert(p *pane, title string, step func() (bool, error), nothing string) tea.Cmd {
	return p.runTask(title, func(t *task) {
		done, err := step()
		if !done {
			p.warn(nothing)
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
