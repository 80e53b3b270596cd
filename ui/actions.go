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
var handlers = map[keymap.Action]func(*model) tea.Cmd{}

func (m *model) perform(action keymap.Action) tea.Cmd {
	if cmd, taken := m.content.perform(m, action); taken {
		return cmd
	}
	if why := m.lacks(action); why != "" {
		m.warn(why)
		return nil
	}
	if handle, ok := handlers[action]; ok {
		return handle(m)
	}
	switch action {
	case "indent":
		return m.runTask("Indenting", func(t *task) { t.edited(m.editor.Indent()) })
	case "outdent":
		return m.runTask("Outdenting", func(t *task) { t.edited(m.editor.Outdent()) })
	case "undo":
		return m.revert("Undoing", m.editor.Undo, "Nothing of yours to undo")
	case "redo":
		return m.revert("Redoing", m.editor.Redo, "Nothing to redo")
	case "select-all":
		m.editor.Select(m.doc.Len(), 0)
		m.area.Reveal(textarea.Stay)
	case "toggle-authors":
		m.peerCursors.authors = !m.peerCursors.authors // its legend takes the hint line
	case "mark":
		m.toggleMark()
	case "cancel":
		m.cancel()
	case "copy":
		return m.copySelection()
	case "cut", "cut-line", "cut-to-end":
		return m.cut(action)
	case "paste":
		return m.pasteClipboard()
	case "find", "replace":
		m.openFind(action == "replace")
	case "find-next":
		return m.findAgain(forward)
	case "find-previous":
		return m.findAgain(backward)
	case "go-to-line":
		m.sheets.open(&goToBar{panels.NewField("")})
	case "help":
		m.sheets.open(newHelp())
	case "palette":
		m.sheets.open(&palette{Field: panels.NewField("")})
	case "people":
		m.openPeople()
	case "history":
		if m.atHome() {
			return m.openFolderHistory()
		}
		return m.openHistory()
	case "save":
		return m.save(false)
	case "quit":
		return m.quit()
	case "suspend":
		return tea.Suspend
	default:
		m.warn("No such action: " + string(action))
	}
	return nil
}

// adjustView performs an action that changes only what is shown, and reports whether it was one.
func (m *model) adjustView(action keymap.Action) bool {
	switch action {
	case "scroll-up":
		m.area.Scroll(-1)
	case "scroll-down":
		m.area.Scroll(1)
	case "centre":
		m.area.Reveal(textarea.Centred)
	case "toggle-wrap":
		m.toggle(&m.area.Layout.Wrap, "Wrap")
		m.area.Reveal(textarea.Nearby)
	case "toggle-line-numbers":
		m.toggle(&m.area.Numbers, "Line numbers")
	default:
		return false
	}
	return true
}

func (m *model) toggle(setting *bool, name string) {
	if *setting = !*setting; *setting {
		m.say(name + " on")
	} else {
		m.say(name + " off")
	}
}

func (m *model) revert(title string, step func() (bool, error), nothing string) tea.Cmd {
	return m.runTask(title, func(t *task) {
		done, err := step()
		if !done {
			m.warn(nothing)
		}
		t.edited(err)
		m.area.Reveal(textarea.Distant)
	})
}

func (m *model) toggleMark() {
	m.area.DropSelection()
	m.toggle(&m.input.marking, "Selecting without Shift")
}

func (m *model) cancel() {
	head, _ := m.editor.Cursor()
	m.editor.Select(head, head)
	m.input.marking, m.search.marked = false, false
	m.conflicts.hide()
	m.dismissed, m.missedSeen = advice{m.status.Notice, m.status.Hint}, m.status.Missed
}
