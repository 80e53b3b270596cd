package ui

import (
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// noText is the session of a folder's home, which is empty and stays so.
type noText struct {
	doc  *crdt.Doc
	name string
}

func (n noText) Edit(change func(*crdt.Doc)) { change(n.doc) }
func (n noText) Read(look func(*crdt.Doc))   { look(n.doc) }
func (noText) Changed() <-chan struct{}      { return nil }
func (n noText) Status() session.Status      { return session.Status{File: n.name, ReadOnly: true} }
func (noText) Save(bool) error               { return nil }

// sharedHome is the home of a shared folder: the room, with no text.
type sharedHome struct {
	noText
	session.Folder
}

func (h sharedHome) Changed() <-chan struct{}    { return h.Folder.Changed() }
func (h sharedHome) SetCursors([]session.Cursor) { h.Folder.SetCursors(nil) }

func (sharedHome) CheckpointText(int64) (string, error) { return "", nil }

func (h sharedHome) Status() session.Status {
	status := h.Folder.Status()
	status.File, status.Path, status.ReadOnly = "", "", true
	return status
}

func (m *model) newHome(tree session.Tree) *buffer {
	root, _ := filepath.Abs(tree.Root())
	var s session.Session = noText{crdt.New(0), filepath.Base(root) + string(filepath.Separator)}
	if folder, shared := tree.(session.Folder); shared {
		s = sharedHome{noText{doc: crdt.New(0)}, folder}
	}
	home := m.newBuffer(s)
	for _, v := range home.views {
		v.content = &startPage{}
	}
	return home
}

func textOf(s session.Session) (text string) {
	s.Read(func(doc *crdt.Doc) { text = doc.String() })
	return text
}

func (p *pane) atHome() bool { return p.buffer == p.ui.home }

// keepsNoFolder reports whether the room's files are only in its store.
func (m *model) keepsNoFolder() bool {
	return m.folder != nil && m.folder.Root() == "" && !m.home.status.Guest
}

func noFileIsOpen(p *pane) string { return "No file is open. " + p.ui.keyFor("open") + " finds one." }

// listHome keeps the home among the buffers for just as long as a pane shows it.
func (m *model) listHome() {
	shown := slices.ContainsFunc(m.panes.All, func(v *pane) bool { return v.buffer == m.home })
	switch at := slices.Index(m.buffers, m.home); {
	case shown && at < 0:
		m.buffers = slices.Insert(m.buffers, 0, m.home)
		for _, v := range m.home.views {
			v.content = &startPage{} // the files may have changed
		}
	case !shown && at >= 0:
		m.buffers = slices.Delete(m.buffers, at, at+1)
	}
}

// folderBanners tells of a file that has gone, and of those that wait for a yes.
func folderBanners(p *pane) (lines []line) {
	if p.status.Gone {
		text := "This file was removed. Typing in it brings it back"
		if p.status.Replaced != "" {
			text = p.status.Replaced + ". You can still read it here"
		}
		text += ", and " + p.ui.keyFor("close-buffer") + " closes it."
		lines = p.Banner(p.Theme.Asking.Of(text), 2)
	}
	if p.status.Waiting != "" {
		lines = append(lines, waitingBanner(p, p.status.Waiting))
	}
	return lines
}
