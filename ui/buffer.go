package ui

import (
	"cmp"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/editor"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/textarea"
)

// A buffer is one open document. Its doc, and whatever reads that, may be
// touched only under its session's lock.
type buffer struct {
	session session.Session
	room    session.Shared // nil for a file edited alone
	status  session.Status // as last read
	doc     *crdt.Doc
	views   [2]*pane      // one for each pane, the last focused first
	closed  chan struct{} // closed with the buffer

	revision  uint64 // of doc, when status was read
	style     style
	search    search
	conflicts conflicts
	saver     saver
	dismissed advice
	told      []session.Cursor // what the peers last heard
	unsaved   textAt           // for the bookmarks
	passing   bool             // opened only to follow a peer, and closed when they move on
	succeeded bool             // it is gone, and the file that has its path now was shown in its place
}

// newBuffer takes the session's lock. Any goroutine may call it.
func (m *model) newBuffer(s session.Session) *buffer {
	b := &buffer{session: s, closed: make(chan struct{})}
	b.room, _ = s.(session.Shared)
	s.Read(func(doc *crdt.Doc) {
		b.doc, b.status = doc, statusOf(s)
		first := editor.New(doc, editor.Options{})
		for i, e := range []*editor.Editor{first, first.Twin()} {
			b.views[i] = &pane{
				buffer: b, output: &m.output, ui: m, content: &textContent{},
				editor: e, area: textarea.New(doc, e, m.config.Wrap, m.config.LineNumbers), peerCursors: peerCursors{colours: m.colours},
			}
		}
		b.followStatus(m.config)
		if b.status.Viewer && b.status.Path == "" { // a folder's file is opened to be looked at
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

// readStatus takes in the status of the pane's buffer, and what follows from its changes.
func (p *pane) readStatus() {
	was := p.status
	p.status, p.revision = statusOf(p.session), p.doc.Revision()
	switch {
	case p.status.Viewer && !was.Viewer:
		p.peerCursors.following = whoeverTypes
		p.warn("You are a viewer now: you can watch, but not edit")
	case was.Viewer && !p.status.Viewer:
		p.stopFollowing()
		p.say("You are no longer a viewer") // which a removal brings about too
	}
	if was.Path != p.status.Path && p.buffer == p.ui.focused().buffer {
		p.say(was.Path + " is now " + p.status.Path)
	}
	p.followStatus(p.ui.config)
	tellOfStyle(p)
}

// languageName is the name whose ending tells the language. It may be a peer's word, so it is no path.
func (b *buffer) languageName() string {
	return cmp.Or(b.status.File, b.status.Path, b.status.PeerFile, b.status.Room)
}

// path is a buffer's place in its shared folder, or else its file.
func (b *buffer) path() string { return cmp.Or(b.status.Path, b.status.File) }

// title is the shortest name of a buffer.
func (b *buffer) title() string {
	return cmp.Or(baseName(b.path()), b.status.PeerFile, b.status.Room, unnamed)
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
