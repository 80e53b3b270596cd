// Package p2p keeps the replicas of one room in step over libp2p.
//
// A Node finds peers on the LAN, at given addresses or at a relay, admits the right ones,
// sends edits and cursors on a GossipSub topic, and repairs whatever the topic
// loses over direct streams. It holds no text: that is the Replica's job.
// docs/protocol.md describes the wire, and docs/security.md what is protected.
//
// Start redirects libp2p's loggers and the standard log package to Config.Log,
// for the whole process, since both would otherwise write over a terminal UI.
package p2p

import (
	"crypto/ed25519"
	"log/slog"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/docnet"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// Replica is the document that a Node keeps in step. Its methods are called
// from several goroutines, never under a lock that a Node method needs.
type Replica interface {
	Version() crdt.Version
	// Lineage says where the text came from, in at most 2 KB that a Node does not read.
	Lineage() []byte
	// Meet is told each admitted peer's lineage, again and again, and nil once
	// the peer has gone. False keeps the two texts apart.
	Meet(peerID, name string, lineage []byte) bool
	// Merge gets a delta with the lineage that its sender had after making it.
	Merge(lineage []byte, d crdt.Delta) error

	// A catch-up swaps two notes, from which a Replica can tell which edits each side made unknown to the other.

	// AskNote goes with an ask to the holder of theirs. With nil the catch-up comes through Merge, piece by piece.
	AskNote(theirs crdt.Version) []byte
	// Answer returns what the holder of theirs lacks, and a reply unless the note is nil.
	Answer(theirs crdt.Version, note []byte) (crdt.Delta, []byte)
	// Reconcile is Merge for a whole catch-up, with that reply.
	Reconcile(lineage []byte, theirs crdt.Version, d crdt.Delta, note []byte) error

	// Form says how programs have spelt the text, in bytes that a Node does not read. Each peer's TakeForm gets it when it changes.
	Form() []byte
	TakeForm([]byte)

	// Undecided reports whether the room may yet turn out to be a folder: it is empty, and has no file.
	Undecided() bool
	// FoundFolder is called once, when a peer with a folder and we have accepted each other. Nothing has been exchanged.
	FoundFolder()
}

// Ledger stores a room's members, invites and author names. Other processes may write to it.
type Ledger interface {
	AddRecord(kind string, data []byte) error
	Records(kind string) ([][]byte, error)
	// Setting returns nil for a key that was never set.
	Setting(key string) ([]byte, error)
	SetSetting(key string, value []byte) error
}

// Config describes a Node. Room, DeviceKey, Ledger, and one of Replica and Folder are required.
type Config struct {
	Room      string
	Name      string // the user's, shown to peers
	Site      uint64 // of the edits given to Publish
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
	Invite string // a token from Node.Invite

	Replica  Replica // of a room of one text
	Folder   docnet.Engine
	Ledger   Ledger
	Log      *slog.Logger // may be nil
	OnChange func()       // called when Status or Author would answer differently; may be nil
}

// CheckAddress reports why addr cannot stand in Config.Listen or Config.Peers.
func CheckAddress(addr string) error {
	_, err := transport.ParseAddress(addr)
	return err
}
