package p2p

import (
	"time"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
)

// Status is what a Node knows of its room. Names in it come from peers.
type Status struct {
	Fingerprint string // this device's
	Viewer      bool   // the room lets this device watch, but change nothing
	Connecting  bool   // a link that is not admitted yet is in prospect
	Peers       []Peer // in the order of their names
	Requests    []joining.Request
	Invites     []joining.Invite
	Arrivals    []joining.Arrival
	Notice      string // advice, such as a wrong secret or whose yes is awaited
	Hint        string // the command that reaches this Node, set while nobody has been found

	doors map[string]door // by a Request's fingerprint
}

// Peer is a process that is present, and how we reach it.
type Peer struct {
	channel.Peer
	Link      LinkState
	Route     string        // "LAN", "direct" or "relayed"; "" if Unlinked
	RoundTrip time.Duration // of that route; 0 until it is known
}

// LinkState is how the link to a Peer stands.
type LinkState int

// The states of a link.
const (
	Unlinked LinkState = iota // the peer is heard only through others
	Opening                   // one end has yet to hear the other's states, or to listen to its broadcasts
	Open
	Quiet // nothing has come for a while
)
