package session

import (
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// People is the part of a room that concerns the others in it. SetCursors and Author may be
// called with or without the session's lock; the rest belong in a tea.Cmd.
type People interface {
	// SetCursors shows the peers where I am, with the main cursor first.
	SetCursors([]Cursor)
	// Author is the name of whoever typed with this site, or "" if unknown.
	Author(site uint64) string
	// Admit answers the Request with this fingerprint.
	Admit(fingerprint string, yes bool)
	// SetViewer makes a device a viewer, or with false a member. It answers a Request too.
	SetViewer(fingerprint string, viewer bool) error
	// RemoveDevice shuts a device out, for every member.
	RemoveDevice(fingerprint string) error
	// Revoke ends the Invite with this ID.
	Revoke(id string)
	// MarkRead takes the Arrival with this ID off the Status.
	MarkRead(id string)
}

// Cursor is a caret and the other end of its selection, equal when nothing is selected.
type Cursor struct {
	Head, Tail crdt.Anchor
}

// Link is the state of the room's connection.
type Link int

// The states of a Link.
const (
	Alone Link = iota
	Connecting
	CatchingUp
	InStep
)

func (l Link) String() string {
	return [...]string{"alone", "connecting", "catching up", "in step"}[l]
}

// Peer is another process in the room.
type Peer struct {
	ID          string // steady while that process runs
	Name        string
	Fingerprint string
	Path        string   // in a folder, of the file that it is in, or ""
	Cursor      *Cursor  // nil for a peer without a screen, or in another file
	More        []Cursor // its cursors after the first
	Apart       bool     // its text is unrelated to ours and is not merged
	Viewer      bool     // it may watch, but not edit
	Guest       string   // the ID of a guest who came by ssh, or ""
	// Route is "LAN", "direct" or "relayed", or "" for a peer that is heard only through others.
	Route     string
	RoundTrip time.Duration // of that route; 0 until it is known
}
