package p2p

import "github.com/esbt-edit/esbt-edit/internal/session"

// Status is what a Node knows of its room. Names in it come from peers.
type Status struct {
	Fingerprint string // this device's
	Viewer      bool   // the room lets this device watch, but takes no edits from it
	Link        session.Link
	Progress    float64 // of a catch-up, from 0 to 1
	Peers       []session.Peer
	Requests    []session.Request
	Invites     []session.Invite
	Arrivals    []session.Arrival
	Notice      string // advice, such as a wrong secret or whose yes is awaited
	Hint        string // the command that reaches this Node, set while nobody has been found

	doors map[string]door // by a Request's fingerprint
}
