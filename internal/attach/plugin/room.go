package plugin

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// FileID names a file for as long as it lives, across renames.
type FileID string

// Room is what outside editors need of a room.
type Room interface {
	// Join lets one editor take part. It raises changed when there is something to catch up with, or people have moved.
	Join(name string, changed pulse.Signal) (Participant, error)
}

// Participant is one editor's place in a Room. Paths have slashes, and start at the room's root.
type Participant interface {
	// Follow gives the editor its own copy of a file, which is made with content if the
	// room has none. The error says why the file is not shared.
	Follow(path, content string) (Document, error)
	// ReadOnly reports whether the room takes no edits from it.
	ReadOnly() bool
	// Others lists those whose cursors to show.
	Others() []Person
	// Read calls look with a file's present path and text, unless the file is gone.
	Read(file FileID, look func(path string, text *crdt.Doc))
	// MoveTo shows everyone where the editor is, or with "" that it is in no file.
	MoveTo(file FileID, cursors []session.Cursor)
	Leave()
}

// Document is one editor's copy of a file. It changes only in Next and Edit.
type Document interface {
	ID() FileID
	// Path is where the file is now, unless it was removed.
	Path() (path string, present bool)
	// Next catches up, and returns what that did as edits of the text before.
	Next() ([]textdiff.Edit, error)
	// Edit calls change with the copy, and hands on the edits that it made.
	Edit(change func(*crdt.Doc))
	// Shared says why edits would no longer reach the room, if so.
	Shared() error
	// Unsaved says, in a line for a person, why edits do not reach the disk, or is "".
	Unsaved() string
	// LastWrite is the latest that the file had from another program, or nil.
	LastWrite() *Write
	Close()
}

// Person is somebody's editor. File is "" while it is in none.
type Person struct {
	ID, Name string
	File     FileID
	Cursors  []session.Cursor
}
