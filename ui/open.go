package ui

import (
	"errors"
	"path/filepath"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func openFile(p *pane) tea.Cmd {
	if p.ui.tree == nil {
		return askToOpen(p)
	}
	p.ui.openFinder("")
	return nil
}

func askToOpen(p *pane) tea.Cmd { return askForPath(p, "Open:", "open", open) }

// open shows the file at a path as the user typed it.
func open(p *pane, path string) tea.Cmd {
	files := p.ui.files
	return p.load(func() (Document, error) { return files.Open(path) }, showing(nil))
}

// openInTree shows a file of the tree, and then does some work in it.
func (p *pane) openInTree(path string, then outcome) tea.Cmd {
	return p.load(p.ui.fromTree(path), showing(then))
}

// seekSuccessor turns from a removed file to the one that has its path now, since typing in the old one would bring it back as a copy.
func seekSuccessor(p *pane) tea.Cmd {
	b, folder := p.buffer, p.ui.folder
	if folder == nil || b.room == nil || b.succeeded || p.ui.focused().buffer != b {
		return nil
	}
	status := b.session.Status()
	if !status.Gone || status.ReadOnly {
		return nil
	}
	return func() tea.Msg {
		successor, err := folder.Open(status.Path)
		return outcome(func(p *pane) tea.Cmd {
			p = p.ui.focused()
			if err != nil || successor == b.session || b.succeeded || p.buffer != b || p.ui.input.waiting > 0 || p.ui.sheets.top() != nil {
				return nil
			}
			b.succeeded = true
			mark := p.ui.bookmarkOf(b, p.doc)
			return p.openInTree(status.Path, func(p *pane) tea.Cmd {
				p.area.GoTo(mark.Line, mark.Column)
				p.say(p.title() + " was replaced: this is the new one")
				return nil
			})
		})
	}
}

func (m *model) fromTree(path string) func() (Document, error) {
	tree, files := m.tree, m.files
	return func() (Document, error) {
		s, err := tree.Open(path)
		if errors.Is(err, session.ErrPrivate) && files != nil && tree.Root() != "" && filepath.IsLocal(path) {
			return files.Open("./" + path)
		}
		return Document{Session: s}, err
	}
}

func showing(then outcome) func(*pane, *buffer, Document) tea.Cmd {
	return func(p *pane, b *buffer, d Document) tea.Cmd {
		p.ui.show(b)
		if p.ui.isPrivate(b) {
			p.say(b.title() + " is private: the room does not get it")
		}
		p.ui.next(func(p *pane) tea.Cmd {
			arrive(p, d)
			if then == nil {
				return nil
			}
			return then(p)
		})
		return nil
	}
}

// load gives a document a buffer, unless it has one. Keys wait for it, since they are meant for that file.
func (p *pane) load(open func() (Document, error), then func(*pane, *buffer, Document) tea.Cmd) tea.Cmd {
	known := slices.Clone(p.ui.buffers)
	givenUp, following := false, &p.peerCursors.following
	waitOrGiveUp(p, func() { // a peer may be slow to send a file, or gone
		givenUp, *following = true, ""
		p.warn("Not opened")
	})
	return func() tea.Msg {
		d, err := open()
		var b *buffer
		if i := slices.IndexFunc(known, func(b *buffer) bool { return b.session == d.Session }); i >= 0 {
			b = known[i]
		} else if err == nil {
			b = p.ui.newBuffer(d.Session)
		}
		return outcome(func(p *pane) (cmd tea.Cmd) {
			if givenUp {
				return nil
			}
			stopWaiting(p)
			p.report(err)
			if err != nil {
				p.peerCursors.following = ""
				return nil
			}
			if !slices.Contains(p.ui.buffers, b) {
				cmd = p.ui.add(b)
			}
			return tea.Batch(cmd, then(p, b, d))
		})
	}
}
