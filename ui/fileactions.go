package ui

import (
	"errors"
	"path"
	"path/filepath"
	"strings"

	"charm.land/bubbles/v2/key"
	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
	"github.com/esbt-edit/esbt-edit/ui/internal/panels"
)

// fileActions act on the open file, or in the finder on the chosen one.
var fileActions = map[keymap.Action]func(m *model, path string) tea.Cmd{
	"rename-file": (*model).askToRename,
	"remove-file": (*model).askToRemove,
}

func init() {
	for action, act := range fileActions {
		handlers[action] = func(m *model) tea.Cmd { return act(m, m.pathInTree(m.buffer)) }
	}
	handlers["new-file"] = func(m *model) tea.Cmd {
		folder, _ := path.Split(m.pathInTree(m.buffer))
		return m.askToCreate(folder)
	}
}

// A namePrompt asks for a path in the tree. It stays open if that is refused.
type namePrompt struct {
	panels.Field
	label, verb string
	accept      func(m *model, path string) tea.Cmd
}

func (m *model) askForTreePath(label, verb, start string, accept func(*model, string) tea.Cmd) tea.Cmd {
	p := &namePrompt{label: label, verb: verb, accept: accept}
	p.Set(start)
	m.sheets.open(p)
	return nil
}

func (p *namePrompt) key(m *model, k tea.KeyPressMsg, _ keymap.Action) tea.Cmd {
	typed := filepath.ToSlash(p.Text())
	switch {
	case !key.Matches(k, enterKey):
		return p.typed(m, k)
	case typed == "" || strings.HasSuffix(typed, "/"):
		m.warn("Type the file's name")
	case !filepath.IsLocal(typed):
		m.warn("Type a path inside the folder, like docs/notes.md")
	default:
		return p.accept(m, path.Clean(typed))
	}
	return nil
}

func (p *namePrompt) typed(_ *model, msg tea.Msg) tea.Cmd {
	p.Update(msg)
	return nil
}

func (p *namePrompt) lines(m *model, _ int) []line {
	return []line{p.Line(&m.Display, p.label, span{}, true)}
}

func (p *namePrompt) hints(*model) []key.Binding {
	return []key.Binding{meaning(enterKey, p.verb), closeKey}
}

// mayChangeFiles tells a viewer, or one who only reads, that they may not.
func (m *model) mayChangeFiles() bool {
	s := m.status
	if m.folder != nil {
		s = m.folder.Status()
	}
	switch {
	case s.Viewer:
		m.warn("Only a member can do that, and you are a viewer")
	case s.ReadOnly && (m.folder != nil || !m.atHome()):
		m.warn(sentence(editor.ErrReadOnly.Error()))
	default:
		return true
	}
	return false
}

func (m *model) mayChange(path string) bool {
	switch b := m.bufferAt(path); {
	case path == "":
		m.warn("That needs a file of this folder")
	case b != nil && m.isPrivate(b):
		m.warn(path + " is private, so the room cannot rename or remove it")
	default:
		return m.mayChangeFiles()
	}
	return false
}

func (m *model) askToCreate(start string) tea.Cmd {
	if !m.mayChangeFiles() {
		return nil
	}
	return m.askForTreePath("New file:", "create", start, func(m *model, path string) tea.Cmd {
		tree, open := m.tree, m.fromTree(path)
		return m.load(func() (Document, error) {
			if err := tree.Create(path); err != nil && !errors.Is(err, session.ErrPrivate) {
				return Document{}, err
			}
			return open()
		}, showing(nil))
	})
}

func (m *model) askToRename(from string) tea.Cmd {
	if !m.mayChange(from) {
		return nil
	}
	return m.askForTreePath("Rename to:", "rename", from, func(m *model, to string) tea.Cmd {
		if to == from {
			m.sheets.close()
			return nil
		}
		tree := m.tree
		return m.attempt(func() error { return tree.Rename(from, to) }, func(m *model) tea.Cmd {
			m.sheets.close()
			m.say(from + " is now " + to)
			return nil
		})
	})
}

func (m *model) askToRemove(path string) tea.Cmd {
	if !m.mayChange(path) {
		return nil
	}
	text := "It is deleted from the disk, with any unsaved edits. Nothing brings it back."
	if m.folder != nil {
		text = "It goes for everyone in the room. " + m.keyFor("removed-files") + " brings it back."
	}
	m.sheets.open(&choice{title: "Remove " + path + "?", text: text, options: []option{
		{sheetBinding("remove it", "y", "Y"), func(m *model) tea.Cmd { return m.removeFile(path) }},
		{sheetBinding("keep it", "n", "N"), func(*model) tea.Cmd { return nil }},
	}})
	return nil
}

func (m *model) removeFile(path string) tea.Cmd {
	tree, b := m.tree, m.bufferAt(path)
	done := saying("Removed " + path)
	return m.attempt(func() error { return tree.Remove(path) }, func(m *model) tea.Cmd {
		if b == nil {
			return done(m)
		}
		if m.home == nil && len(m.buffers) == 1 {
			m.home = newHome(tree, m.config, m.colours)
		}
		return m.closeThen(b, done)
	})
}
