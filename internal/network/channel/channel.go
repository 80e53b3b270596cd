// Package channel is how a room speaks to its peers: in named channels of bytes, which the network does not read.
//
// A channel is closed to viewers unless it says otherwise. What a viewer sends on an open one reaches only the
// members that it is linked to. What comes on a channel whose name is unknown is dropped.
//
// The network waits for every function here but Answer, so they must be quick, and must not ask.
package channel

import (
	"context"
	"errors"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// MaxMessage is the longest broadcast or state, in bytes.
const MaxMessage = wire.MaxPart

// ErrViewer is Ask's answer on a link to a viewer.
var ErrViewer = errors.New("nothing is taken from a viewer")

// Set is all that one room says and hears. Broadcasts and States share one space of names. A name travels with each message.
type Set struct {
	Broadcasts []Broadcast
	States     []State
	Services   []Service

	// Linked is told of each admitted link. A change of role makes a new one.
	Linked func(Link)
	// Owes reports whether a linked peer may have something to ask for. The network then waits a moment before it closes or moves the link.
	Owes func(Peer) bool
}

// Peer is another process in the room.
type Peer struct {
	ID                string // steady while that process runs
	Name, Fingerprint string
	Viewer            bool
}

// Broadcast carries messages to the whole room, over pubsub. Any of them may be lost or overtaken.
type Broadcast struct {
	Name    string
	Viewers bool // may send on it
	// Take returns the messages that have gathered since it was last called. That is at once
	// after the network's Changed, unless it was a moment ago, so that a burst can go as one.
	Take func() [][]byte
	Hear func(from Peer, message []byte)
}

// State shows the whole room one value for each peer, of which the latest wins.
// It goes out after the network's Changed, behind the broadcasts until then, and again every second.
type State struct {
	Name    string
	Viewers bool // may send on it
	// Direct sends a change over links, where nothing is lost, and leaves the rest of the room to the next second.
	Direct bool
	// Get returns our value. An empty one is not sent.
	Get func() []byte
	// Hear gets a peer's value when that has changed, and nil once the peer has gone or has another role.
	Hear func(from Peer, value []byte)
}

// Service answers what linked peers ask.
type Service struct {
	Name    string
	Viewers bool // may ask
	// Answer runs on a goroutine of its own. The asker is told only that it failed, and is cut off for wire.ErrMalformed.
	Answer func(ctx context.Context, from Peer, request []byte) ([]byte, error)
}

// Link is an admitted connection.
type Link struct {
	Peer
	Context context.Context // ends with the link
	// Ask returns the whole answer of one of the peer's services. A viewer is never asked.
	Ask func(service string, request []byte) ([]byte, error)
}
