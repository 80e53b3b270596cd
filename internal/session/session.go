// Package session is what the screen knows of an open document. A room and a
// file edited alone both implement Session, so the ui imports neither.
package session

import (
	"errors"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// ErrChangedOnDisk is Save's refusal to overwrite another program's newer file.
var ErrChangedOnDisk = errors.New("the file changed on disk since it was read")

// Session is one open document.
//
// No method of Session waits for the disk or the network except Save, which
// belongs in a tea.Cmd. Edit and Read hold a lock while their function runs.
// Status may be called with or without it, and Save only without it.
type Session interface {
	// Edit calls change with the document, and then hands on the edits that it made.
	// It is the same document for the session's whole life, but not to be touched in between.
	Edit(change func(*crdt.Doc))
	// Read is Edit for a function that makes no edits.
	Read(look func(*crdt.Doc))
	// Changed signals, coalesced, that the text or the status changed by no key of ours.
	Changed() <-chan struct{}
	Status() Status
	// Save writes the file now, or flushes the store in a room without one.
	// With overwrite it does not return ErrChangedOnDisk.
	Save(overwrite bool) error
}

// Shared is a Session in a room. Its own methods may wait
// for the disk: call them in a tea.Cmd, without the lock.
type Shared interface {
	Session
	People
	// Resolve answers the Question with this ID by the Word of one of its answers.
	Resolve(question, word string) error
	// Checkpoints lists the local history, newest first.
	Checkpoints() ([]Checkpoint, error)
	CheckpointText(id int64) (string, error)
}

// Checkpoint describes one stored state of the text.
type Checkpoint struct {
	ID     int64
	Time   time.Time
	Reason string
	Chars  int
}
