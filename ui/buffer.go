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
	status  session.Status // as last drawn
	doc     *crdt.Doc
	views   []*view

	search    search
	saver     saver
	dismissed advice
	told      session.Cursor // what the peers last heard
}

// A view is a place in a buffer: the cursor, and the rows that a pane shows.
type view struct {
	*buffer
	editor      *editor.Editor
	area        textArea
	highlighter highlighter
	peerCursors peerCursors
}

// newBuffer takes the session's lock.
func newBuffer(s session.Session, c Config) *buffer {
	b := &buffer{session: s}
	b.room, _ = s.(session.Shared)
	s.Read(func(doc *crdt.Doc) {
		b.doc, b.status = doc, s.Status()
		name := cmp.Or(b.status.File, b.status.Room)
		e := editor.New(doc, editor.Options{ReadOnly: b.status.ReadOnly, Indent: usualIndent(name)})
		b.views = []*view{{buffer: b, editor: e, area: newTextArea(doc, e, c), highlighter: newHighlighter(name, c.Syntax)}}
		if b.room != nil {
			b.room.SetCursors([]session.Cursor{b.told})
		}
	})
	return b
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
