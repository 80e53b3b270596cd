// Package docnet is what a room of many documents and the network see of each other.
//
// The network finds and admits peers, and carries keys and cursors. What a peer
// lacks is the Engine's affair, which asks for it over a Link. Files only ever
// travel in an answer, and a viewer is never asked: so a viewer can change nothing.
package docnet

import (
	"context"
	"errors"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// ID names a document. The zero ID is none.
type ID = [16]byte

// MaxPiece is the longest request, and the longest piece of an answer, in bytes.
const MaxPiece = wire.MaxFrame

var (
	// ErrMalformed, wrapped in the error of an answer or of a piece's reader, cuts the peer off.
	ErrMalformed = wire.ErrMalformed
	// ErrViewer is Ask's answer on a link to a viewer.
	ErrViewer = errors.New("nothing is taken from a viewer")
)

// Engine keeps a folder's documents. Except for Answer, the network waits for its methods, so they must not call Ask.
type Engine interface {
	// Attach comes first, and once.
	Attach(Net)
	// Kind says whether the room is a folder, and if not whether it may yet turn out to be one: it is empty, and has no file.
	Kind() (folder, undecided bool)
	// FoundFolder is called once, when an undecided room and a folder have accepted each other. Nothing has been exchanged.
	FoundFolder()
	// Empty reports whether the folder has no files.
	Empty() bool
	// State goes with each heartbeat and edit, in at most 2 KB that the network does not read.
	State() []byte
	// Meet is told each writer's state, again and again, and nil once it has gone. False drops its edits and notes.
	Meet(peerID, name string, state []byte) bool
	// Linked and Unlinked tell of admitted direct links. A change of role makes a new one.
	Linked(*Peer)
	Unlinked(*Peer)
	// Edit and Note bring what a writer has published. Any of it may be lost.
	Edit(peerID string, doc ID, d crdt.Delta)
	Note(peerID string, note []byte)
	// Answer serves a peer's Ask, on a goroutine of its own. It must take nothing from a viewer's request.
	Answer(ctx context.Context, from *Peer, request []byte, send func(piece []byte) error) error
	// Owes reports, while the network is closing, whether the peer should get a moment more to fetch.
	Owes(*Peer) bool
}

// Peer is a process at the other end of a link.
type Peer struct {
	ID, Name, Fingerprint string
	Viewer                bool
	Link
}

// Link is an admitted connection.
type Link interface {
	// Ask sends a request, and gives each piece of the answer to each, which may keep it. Nil means that the answer was whole.
	Ask(ctx context.Context, request []byte, each func(piece []byte) error) error
	// Report sets what the status line says of this link. A writer's is catching up until then. It never waits.
	Report(inStep bool, progress float64)
}

// Net speaks to the whole room. Its methods never wait.
type Net interface {
	// Publish and PublishNote send a change. In place of one too large for the topic, the State goes out at once.
	Publish(doc ID, d crdt.Delta)
	PublishNote(note []byte)
	// SetCursors says which document we are in, and where.
	SetCursors(doc ID, cursors []session.Cursor)
	// Place says the same of a peer.
	Place(peerID string) (Place, bool)
	// SetEditors lists our outside editors, in place of the earlier list. Each is one more peer to the others.
	SetEditors([]Editor)
	// NameSite tells the room, through the store, that this user types with one more site.
	NameSite(site uint64)
}

// Editor is an outside editor that takes part through this process.
type Editor struct {
	ID   uint32
	Name string
	Place
}

// Place is where someone is. The slice is shared: do not change it.
type Place struct {
	Doc     ID
	Cursors []session.Cursor
}
