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
// belongs in a tea.Cmd. Status, Author and SetCursor may be called with or
// without the lock; Save only without it.
type Session interface {
	// Doc is the same document for the session's whole life. Use it only between Lock and Unlock.
	Doc() *crdt.Doc
	Lock()
	// Unlock also hands on the edits made since Lock.
	Unlock()
	// Changed signals, coalesced, that the text or the status changed by no key of ours.
	Changed() <-chan struct{}
	Status() Status
	// Save writes the file now, or flushes the store in a room without one.
	// With overwrite it does not return ErrChangedOnDisk.
	Save(overwrite bool) error
}

// Shared is a Session in a room. Invite, Checkpoints and CheckpointText wait
// for the disk: call them in a tea.Cmd, without the lock.
type Shared interface {
	Session
	SetCursor(Cursor)
	// Author is the name of whoever typed with this site, or "" if unknown.
	Author(site uint64) string
	// Admit answers the Request with this fingerprint.
	Admit(fingerprint string, yes bool)
	// Resolve answers Status.Question.
	Resolve(Choice)
	// Invite returns the command to paste on another machine.
	Invite() (string, error)
	// Checkpoints lists the local history, newest first.
	Checkpoints() ([]Checkpoint, error)
	CheckpointText(id int64) (string, error)
}

// Cursor is a caret and the other end of its selection, equal when nothing is selected.
type Cursor struct {
	Head, Tail crdt.Anchor
}

// Checkpoint describes one stored state of the text.
type Checkpoint struct {
	ID     int64
	Time   time.Time
	Reason string
	Chars  int
}
