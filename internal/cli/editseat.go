package cli

import (
	"errors"
	"strings"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/attach/remote"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
	"github.com/esbt-edit/esbt-edit/ui"
)

// seatIn opens a participant's files in a room: those of its command line, or those that an earlier screen had.
func (f *openFiles) seatIn(shared *room.Room, me *room.Participant, start remote.Start) (seat ui.Seat, err error) {
	if shared.IsOneText() {
		f.room, err = me.Open(store.TextPath)
		if err != nil {
			return seat, err
		}
	} else {
		f.tree = me.Screen()
	}
	seat = ui.Seat{Tree: f.tree, Files: f}
	if start.Resumed || shared.IsOneText() {
		seat.Documents, seat.Notice = f.resume(start.Open)
		return seat, nil
	}
	var targets []target
	for _, mark := range start.Open {
		if !mark.Shared { // or else it is the text of a blank room that has turned out to be a folder
			targets = append(targets, target{mark.Path, mark.Line, mark.Column})
		}
	}
	seat.Documents, err = f.openAll(targets)
	return seat, err
}

// resume opens what it can, and says in a notice what it cannot.
func (f *openFiles) resume(marks []session.Bookmark) (documents []ui.Document, notice string) {
	for _, mark := range marks {
		if mark.Shared && mark.Path == "" && f.room == nil {
			continue // the text of a blank room that has turned out to be a folder
		}
		s, err := f.reopen(mark)
		if err != nil {
			notice = "A file that you had open cannot be opened again: " + err.Error()
		} else {
			documents = append(documents, ui.Document{Session: s, Line: mark.Line, Column: mark.Column, Front: mark.Front})
		}
	}
	return documents, notice
}

func (f *openFiles) reopen(mark session.Bookmark) (session.Session, error) {
	switch {
	case mark.Shared && f.room != nil:
		return f.room, nil
	case mark.Shared:
		return f.tree.Open(mark.Path)
	}
	s, err := f.lone.Open(mark.Path) // never the room's, which would get a private text
	if err == nil && mark.Unsaved {
		s.Edit(func(doc *crdt.Doc) { err = textdiff.Apply(doc, textdiff.Edits(doc.String(), mark.Text)) })
	}
	if err == nil || !mark.Unsaved {
		return s, err
	}
	unnamed, failure := f.lone.OpenStream(strings.NewReader("")) // the file has become unreadable, and the text needs a home
	if failure == nil {
		unnamed.Edit(func(doc *crdt.Doc) { failure = doc.Insert(0, mark.Text) })
	}
	if failure != nil {
		return nil, errors.Join(err, failure)
	}
	return unnamed, nil
}
