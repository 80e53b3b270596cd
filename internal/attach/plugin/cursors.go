package plugin

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/buffer"
	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

const (
	// cursorRefresh is how often a cursor at rest is sent. Neovim hides one after five minutes.
	cursorRefresh = 2 * time.Minute
	maxCursors    = 1000
)

// shownCursor is what an editor last heard of a person.
type shownCursor struct {
	message protocol.Cursor
	file    FileID
	sent    time.Time // zero if it is to be sent again
}

// Cursor shows everyone where this editor is. In a file that it has not opened, it is nowhere.
func (e *editor) Cursor(cursor protocol.Cursor) error {
	_, f := e.find(cursor.URI)
	if f == nil || f.diverged != nil {
		e.moveTo("", nil)
		_, _, err := locate(e.root, cursor.URI)
		return err
	}
	var cursors []session.Cursor
	f.mu.Lock()
	f.document.Edit(func(doc *crdt.Doc) {
		for _, r := range cursor.Ranges[:min(len(cursor.Ranges), maxCursors)] {
			cursors = append(cursors, session.Cursor{Head: doc.Anchor(f.buffer.Offset(r.End)), Tail: doc.Anchor(f.buffer.Offset(r.Start))})
		}
	})
	f.mu.Unlock()
	e.moveTo(f.document.ID(), cursors)
	if len(cursor.Ranges) > 0 {
		f.caretLine = cursor.Ranges[0].End.Line
	}
	return f.warnOnce()
}

func (e *editor) moveTo(file FileID, cursors []session.Cursor) {
	e.in = file
	e.room.MoveTo(file, cursors)
}

// leave takes the editor's cursors away, if they are in this file.
func (e *editor) leave(file FileID) {
	if e.in == file {
		e.moveTo("", nil)
	}
}

// showAgain has the cursors in a file sent anew, for an editor that has placed them in another text.
func (e *editor) showAgain(file FileID) {
	for id, shown := range e.shown {
		if shown.file == file {
			shown.sent = time.Time{}
			e.shown[id] = shown
		}
	}
}

func (e *editor) sendCursors(out protocol.Sender) {
	now, present := time.Now(), map[string]bool{}
	show := func(message protocol.Cursor, file FileID) {
		before := e.shown[message.UserID]
		present[message.UserID] = true
		same := before.message.URI == message.URI && before.message.Name == message.Name && slices.Equal(before.message.Ranges, message.Ranges)
		if !same || now.Sub(before.sent) >= cursorRefresh {
			out.SendCursor(message)
			e.shown[message.UserID] = shownCursor{message, file, now}
		}
	}
	for _, person := range e.room.Others() {
		if len(person.Cursors) == 0 {
			continue
		}
		if message := e.describe(person); message.URI != "" {
			show(message, person.File)
		}
	}
	for _, f := range e.files {
		if label, warns := f.warningLabel(); warns {
			show(label, f.document.ID())
		}
	}
	for id, shown := range e.shown {
		if !present[id] {
			shown.message.Ranges = []protocol.Range{}
			out.SendCursor(shown.message)
			delete(e.shown, id)
		}
	}
	e.reminder.Reset(cursorRefresh)
}

// describe places a person's cursors in this editor's text. The URI is "" if their file is gone.
func (e *editor) describe(person Person) protocol.Cursor {
	message := protocol.Cursor{UserID: person.ID, Name: safetext.Line(person.Name)}
	place := func(doc *crdt.Doc) {
		for _, c := range person.Cursors[:min(len(person.Cursors), maxCursors)] {
			message.Ranges = append(message.Ranges, protocol.Range{
				Start: buffer.PositionIn(doc, doc.Position(c.Tail)), End: buffer.PositionIn(doc, doc.Position(c.Head)),
			})
		}
	}
	if f := e.openAs(person.File); f != nil {
		message.URI = f.uri
		f.document.Edit(place)
		return message
	}
	e.room.Read(person.File, func(path string, doc *crdt.Doc) {
		message.URI = uriOf(e.rootAsSpelled, path)
		place(doc)
	})
	return message
}

// openAs returns the editor's buffer of a file, or nil. After a rename there may be two, and it always picks the same.
func (e *editor) openAs(id FileID) (found *file) {
	for _, f := range e.files {
		if f.document.ID() == id && (found == nil || f.uri < found.uri) {
			found = f
		}
	}
	return found
}
