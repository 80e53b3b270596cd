// Package p2p connects the processes of one room over libp2p.
//
// A Node finds peers on the LAN, at given addresses or at a relay, admits the right ones, and carries the
// room's channels: broadcasts and states on a GossipSub topic, and asks over direct streams. It reads none of them.
// docs/internals/protocol.md describes the wire, and docs/security.md what is protected.
//
// Start redirects libp2p's loggers and the standard log package to Config.Log,
// for the whole process, since both would otherwise write over a terminal UI.
package p2p

import (
	"crypto/ed25519"
	"log/slog"

	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Config describes a Node. Room, DeviceKey, Holding and Ledger are required.
type Config struct {
	Room      string
	Name      string // the user's, shown to peers
	DeviceKey ed25519.PrivateKey

	Listen      []string // host:port or multiaddrs; by default the room's port on every interface
	Peers       []string // likewise; dialled for as long as the Node runs
	NoDiscovery bool     // contact only Peers, an invite's addresses and the relay: no mDNS, and no remembered address

	// Relay is an address that `esbt-edit relay` printed, or "off". The Ledger remembers it, and invites carry it.
	Relay string
	// DefaultRelay is for a room that has none from Relay, an invite or the Ledger. It lasts only while it is given.
	DefaultRelay string

	Open   bool   // accept anyone, as a guest
	Secret string // accept whoever knows it, as a member
	Invite string // the token of an invite

	Channels channel.Set
	// Holding says what kind of room this is, and whether it is empty, for a person who is asked to let another in.
	Holding func() (kind wire.RoomKind, empty bool)
	// OnOtherKind is called once, when a room that is Undecided and a peer of the other kind have accepted each other.
	// Nothing has been exchanged.
	OnOtherKind func()
	// GateSite, if not nil, keeps the way in from the internet for the next Node that is given it. The caller closes it.
	GateSite *GateSite

	Ledger   roster.Ledger
	Log      *slog.Logger // may be nil
	OnChange func()       // called when Status or Author would answer differently; may be nil
}

// CheckAddress reports why addr cannot stand in Config.Listen or Config.Peers.
func CheckAddress(addr string) error {
	_, err := transport.ParseAddress(addr)
	return err
}
