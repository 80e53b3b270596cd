package ui

import (
	"errors"
	"path"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
)

// fileActions act on the open file, or in the finder on the chosen one.
var fileActions = map[keymap.Action]func(p *pane, path string) tea.Cmd{
	"rename-file": askToRename,
	"remove-file": askToRemove,
}

func onOpenFile(act func(p *pane, path string) tea.Cmd) outcome {
	return func(p *pane) tea.Cmd { return act(p, p.ui.pathInTree(p.buffer)) }
}

// newFile suggests the folder of the open file.
func newFile(p *pane) tea.Cmd {
	folder, _ := path.Split(p.ui.pathInTree(p.buffer))
	return askToCreate(p, folder)
}

// askForTreePath stays open if the path is refused.
func askForTreePath(p *pane, label, verb, start string, accept func(*pane, string) tea.Cmd) tea.Cmd {
	s := &prompt{label: labelled(label), verb: verb, accept: func(p *pane, typed string) tea.Cmd {
		typed = filepath.ToSlash(typed)
		switch {
		case typed == "" || strings.HasSuffix(typed, "/"):
			p.warn("Type the file's name")
		case !filepath.IsLocal(typed):
			p.warn("Type a path inside the folder, like docs/notes.md")
		default:
			return accept(p, path.Clean(typed))
		}
		return nil
	}}
	s.Set(start)
	return p.openSheet(s)
}

const onlyForMembers = "Only a member can do that, and you are a viewer"

// mayChangeFiles tells a viewer, or one who only reads, that they may not.
func (p *pane) mayChangeFiles() bool {
	s := p.status
	if p.ui.folder != nil {
		s = p.ui.folder.Status()
	}
	switch {
	case s.Viewer:
		p.warn(onlyForMembers)
	case s.ReadOnly && (p.ui.folder != nil || !p.atHome()):
		p.warn(sentence(editor.ErrReadOnly.Error()))
	default:
		return true
	}
	return false
}

func mayChange(p *pane, path string) bool {
	switch b := p.ui.bufferAt(path); {
	case path == "":
		p.warn("That needs a file of this folder: open one first")
	case b != nil && p.ui.isPrivate(b):
		p.warn(path + " is private, so the room cannot rename or remove it")
	default:
		return p.mayChangeFiles()
	}
	return false
}

func askToCreate(p *pane, start string) tea.Cmd {
	if !p.mayChangeFiles() {
		return nil
	}
	return askForTreePath(p, "New file:", "create", start, func(p *pane, path string) tea.Cmd {
		tree, open := p.ui.tree, p.ui.fromTree(path)
		return p.load(func() (Document, error) {
			if err := tree.Create(path); err != nil && !errors.Is(err, session.ErrPrivate) {
				return Document{}, err
			}
			return open()
		}, showing(nil))
	})
}

func askToRename(p *pane, from string) tea.Cmd {
	if !mayChange(p, from) {
		return nil
	}
	return askForTreePath(p, "Rename to:", "rename", from, func(p *pane, to string) tea.Cmd {
		if to == from {
			p.ui.sheets.close()
			return nil
		}
		tree := p.ui.tree
		return p.attempt(func() error { return tree.Rename(from, to) }, func(p *pane) tea.Cmd {
			p.ui.sheets.close()
			p.say(from + " is now " + to)
			return nil
		})
	})
}

func askToRemove(p *pane, path string) tea.Cmd {
	if !mayChange(p, path) {
		return nil
	}
	text := "It is deleted from the disk, with any unsaved edits. Nothing brings it back."
	if p.ui.folder != nil {
		text = "It goes for everyone in the room. " + p.ui.keyFor("removed-files") + " brings it back."
	}
	p.ui.sheets.open(&choice{title: "Remove " + path + "?", text: text, options: []option{
		{sheetBinding("remove it", "y", "Y"), func(p *pane) tea.Cmd { return removeFile(p, path) }},
		{sheetBinding("keep it", "n", "N"), nothing},
	}})
	return nil
}

func removeFile(p *pane, path string) tea.Cmd {
	tree, b := p.ui.tree, p.ui.bufferAt(path)
	done := saying("Removed " + path)
	return p.attempt(func() error { return tree.Remove(path) }, func(p *pane) tea.Cmd {
		if b == nil {
			return done(p)
		}
		if p.ui.home == nil && len(p.ui.buffers) == 1 {
			p.ui.home = p.ui.newHome(tree)
		}
		return closeThen(p, b, done)
	})
}
