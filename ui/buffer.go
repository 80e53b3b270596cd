package ui

import (
	"cmp"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// A buffer is one open document. Its doc, and whatever reads that, may be
// touched only under its session's lock.
type buffer struct {
	session session.Session
	room    session.Shared // nil for a file edited alone
	status  session.Status // as last read
	doc     *crdt.Doc
	views   [2]*view      // one for each pane, the last focused first
	closed  chan struct{} // closed with the buffer

	revision  uint64 // of doc, when status was read
	named     string // the name that chose the colours and the indentation
	search    search
	saver     saver
	dismissed advice
	told      []session.Cursor // what the peers last heard
}

// A view is a place in a buffer: the cursors, and the rows that a pane shows.
type view struct {
	*buffer
	editor      *editor.Editor
	area        textArea
	highlighter highlighter
	peerCursors peerCursors
}

// newBuffer takes the session's lock.
func newBuffer(s session.Session, c Config, people *colours) *buffer {
	b := &buffer{session: s, closed: make(chan struct{})}
	b.room, _ = s.(session.Shared)
	s.Read(func(doc *crdt.Doc) {
		b.doc, b.status = doc, statusOf(s)
		b.named = b.languageName()
		for i := range b.views {
			e := editor.New(doc, editor.Options{ReadOnly: b.status.ReadOnly, Indent: usualIndent(b.named)})
			b.views[i] = &view{
				buffer: b, editor: e, area: newTextArea(doc, e, c),
				highlighter: newHighlighter(b.named, c.Syntax), peerCursors: peerCursors{colours: people},
			}
		}
		if b.status.Viewer {
			b.views[0].peerCursors.following = whoeverTypes
		}
	})
	return b
}

// statusOf is a session's status as the screen needs it: to a viewer, the text is read-only.
func statusOf(s session.Session) session.Status {
	status := s.Status()
	status.ReadOnly = status.ReadOnly || status.Viewer
	return status
}

// readStatus takes in the status of the buffer at hand, and what follows from its changes.
func (m *model) readStatus() {
	was := m.status
	m.status, m.revision = statusOf(m.session), m.doc.Revision()
	switch {
	case m.status.Viewer && !was.Viewer:
		m.peerCursors.following = whoeverTypes
		m.warn("You are a viewer now: you can watch, but not edit")
	case was.Viewer && !m.status.Viewer:
		m.peerCursors.following = ""
		m.say("You may edit now")
	}
	if name := m.languageName(); name != m.named {
		m.named = name
		for _, v := range m.views {
			v.highlighter = newHighlighter(name, m.config.Syntax)
		}
	}
}

// languageName is the name whose ending tells the language. It may be a peer's word, so it is no path.
func (b *buffer) languageName() string {
	return cmp.Or(b.status.File, b.status.PeerFile, b.status.Room)
}

// title is the shortest name of a buffer.
func (b *buffer) title() string {
	return cmp.Or(baseName(b.status.File), b.status.PeerFile, b.status.Room, unnamed)
}

const unnamed = "(no name)"

func (b *buffer) isClosed() bool {
	select {
	case <-b.closed:
		return true
	default:
		return false
	}
}

// usualIndent is one level of indentation in a new file of this name, or "" for a tab.
func usualIndent(name string) string {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".yaml", ".yml", ".json", ".js", ".ts", ".rb":
		return "  "
	case ".py", ".rs":
		return "    "
	}
	return ""
}
