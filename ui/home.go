package ui

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/esbt-edit/esbt-edit/keymap"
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

func newHome(tree session.Tree, c Config, people *colours) *buffer {
	root, _ := filepath.Abs(tree.Root())
	var s session.Session = noText{crdt.New(0), filepath.Base(root) + string(filepath.Separator)}
	if folder, shared := tree.(session.Folder); shared {
		s = sharedHome{noText{doc: crdt.New(0)}, folder}
	}
	c.LineNumbers, c.Syntax = false, false
	return newBuffer(s, c, people)
}

func textOf(s session.Session) (text string) {
	s.Read(func(doc *crdt.Doc) { text = doc.String() })
	return text
}

func (m *model) atHome() bool { return m.buffer == m.home }

// keepsNoFolder reports whether the room's files are only in its store.
func (m *model) keepsNoFolder() bool { return m.folder != nil && m.folder.Root() == "" }

func (m *model) noFileIsOpen() string { return "No file is open. " + m.keyFor("open") + " finds one." }

// listHome keeps the home among the buffers for just as long as a pane shows it.
func (m *model) listHome() {
	shown := slices.ContainsFunc(m.panes, func(v *view) bool { return v.buffer == m.home })
	switch at := slices.Index(m.buffers, m.home); {
	case shown && at < 0:
		m.buffers = slices.Insert(m.buffers, 0, m.home)
	case !shown && at >= 0:
		m.buffers = slices.Delete(m.buffers, at, at+1)
	}
}

// homeLines says what can be done with no file open, and where the others are.
func (m *model) homeLines(height, width int) []line {
	var lines []line
	for _, action := range []keymap.Action{"open", "search-folder", "new-file", "folder-history"} {
		if help := m.keys.Entry(action).Help(); m.applies(action) && help.Key != "" {
			lines = append(lines, lineOf(span{m.theme.accent, fmt.Sprintf(" %-14s", help.Key)}, plain(help.Desc)))
		}
	}
	lines = append(lines, line{})
	if m.keepsNoFolder() {
		command := "esbt-edit --room " + safetext.ShellWord(m.status.Room) + " DIR/"
		lines = append(lines, lineOf(span{m.theme.warning, " The files are not on your disk. For that:"}), lineOf(span{m.theme.accent, " " + command}), line{})
	}
	for _, p := range m.peerCursors.drawn {
		if p.Path != "" {
			lines = append(lines, lineOf(plain(" "), span{p.pens(m.theme).tag, " " + p.Name + " "}, span{m.theme.dim, " is in "}, plain(p.Path)))
		}
	}
	if m.room != nil && len(m.status.Peers)+len(m.status.Requests) == 0 {
		join, invite := m.howToJoin()
		lines = slices.Concat(lines, join, invite)
	}
	height = max(0, height)
	return m.inTheMiddle(lines[:min(len(lines), height)], height, width)
}

// folderBanners tells of a file that has gone, and of those that changed while I was away.
func (m *model) folderBanners() (lines []line) {
	if m.status.Gone {
		text := "This file was removed. Typing in it brings it back, and " + m.keyFor("close-buffer") + " closes it."
		lines = m.paragraph(plain(text), m.theme.asking, 2)
	}
	if m.status.Waiting != "" {
		lines = append(lines, m.waitingBanner(m.status.Waiting))
	}
	if n := m.status.Missed; n > m.missedSeen {
		text := " " + noun.Count(n, "file") + " changed while you were away. "
		lines = append(lines, lineOf(span{m.theme.warning, text}, span{m.theme.accent, m.keyFor("missed-files")}, span{m.theme.dim, " lists them"}))
	}
	return lines
}
