package ui

import (
	"errors"
	"path/filepath"
	"slices"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/session"
)

func init() {
	handlers["open"] = func(m *model) tea.Cmd {
		if m.tree == nil {
			return m.askToOpen()
		}
		m.openFinder("")
		return nil
	}
}

func (m *model) askToOpen() tea.Cmd { return m.askForPath("Open:", "open", (*model).open) }

// open shows the file at a path as the user typed it.
func (m *model) open(path string) tea.Cmd {
	files := m.files
	return m.load(func() (Document, error) { return files.Open(path) }, showing(nil))
}

// openInTree shows a file of the tree, and then does some work in it.
func (m *model) openInTree(path string, then outcome) tea.Cmd {
	return m.load(m.fromTree(path), showing(then))
}

func (m *model) fromTree(path string) func() (Document, error) {
	tree, files := m.tree, m.files
	return func() (Document, error) {
		s, err := tree.Open(path)
		if errors.Is(err, session.ErrPrivate) && tree.Root() != "" && filepath.IsLocal(path) {
			return files.Open("./" + path)
		}
		return Document{Session: s}, err
	}
}

func showing(then outcome) func(*model, *buffer, Document) tea.Cmd {
	return func(m *model, b *buffer, d Document) tea.Cmd {
		m.show(b)
		if m.isPrivate(b) {
			m.say(b.title() + " is private: the room does not get it")
		}
		m.next(func(m *model) tea.Cmd {
			if m.arrive(d); then == nil {
				return nil
			}
			return then(m)
		})
		return nil
	}
}

// load gives a document a buffer, unless it has one. Keys wait for it, since they are meant for that file.
func (m *model) load(open func() (Document, error), then func(*model, *buffer, Document) tea.Cmd) tea.Cmd {
	config, people, known := m.config, m.colours, slices.Clone(m.buffers)
	givenUp, following := false, &m.peerCursors.following
	m.waitOrGiveUp(func() { // a peer may be slow to send a file, or gone
		givenUp, *following = true, ""
		m.warn("Not opened")
	})
	return func() tea.Msg {
		d, err := open()
		var b *buffer
		if i := slices.IndexFunc(known, func(b *buffer) bool { return b.session == d.Session }); i >= 0 {
			b = known[i]
		} else if err == nil {
			b = newBuffer(d.Session, config, people)
		}
		return outcome(func(m *model) (cmd tea.Cmd) {
			if givenUp {
				return nil
			}
			m.stopWaiting()
			if m.report(err); err != nil {
				m.peerCursors.following = ""
				return nil
			}
			if !slices.Contains(m.buffers, b) {
				cmd = m.add(b)
			}
			return tea.Batch(cmd, then(m, b, d))
		})
	}
}
