package p2p

import (
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Status is what a Node knows of its room. Names in it come from peers.
type Status struct {
	Fingerprint string // this device's
	Viewer      bool   // the room lets this device watch, but takes no edits from it
	Link        Link
	Progress    float64 // of a catch-up, from 0 to 1
	Peers       []Peer
	Requests    []Request
	Notice      string // advice, such as a wrong secret or whose yes is awaited
	Hint        string // the command that reaches this Node, set while nobody has been found

	doors map[string]door // by a Request's fingerprint
}

// Joining says in words what a yes to a Request would bring into this room, and what the other would get of it.
// Both are "" if the device comes with nothing of its own.
func (s Status) Joining(fingerprint string) (brings, gets string) {
	return s.doors[fingerprint].brings, s.doors[fingerprint].gets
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
	Cursor      *Cursor // nil for a peer without a screen
	Apart       bool    // its text is unrelated to ours and is not merged
	Viewer      bool    // it may watch, but not edit

	// Route is "LAN", "direct" or "relayed", or "" for a peer that is heard only through others.
	Route     string
	RoundTrip time.Duration // of that route; 0 until it is known

	more *[]Cursor // a pointer, so that a Peer can be compared
}

// MoreCursors returns the peer's cursors after the first. The slice is shared: do not change it.
func (p Peer) MoreCursors() []Cursor {
	if p.more == nil {
		return nil
	}
	return *p.more
}

// Request is a device that asks to be let in.
type Request struct {
	Name        string
	Fingerprint string
}
