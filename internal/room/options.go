// Package room is one open room: its store, its network, and the files in it. A room of one text is a project of one entry.
//
// It is a shell. The package project decides what happens to the set of files, and doc what happens to one
// text, of which the room holds those that are open or changing. This package does the waiting: the journal
// for the store, a keeper for each text's file, a link for each peer, and maintain for the rest.
package room

import (
	"context"

	"github.com/esbt-edit/esbt-edit/internal/attach/remote"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// Options says which room to open, and how.
type Options struct {
	DataDir, Name  string // Name is what this machine calls the room; the default is Network.Room
	File, Encoding string // for Open: the file to keep equal to the room, if any
	Dir            string // for OpenFolder: the folder on disk, if any
	OtherRoom      string // one that already shares Dir, which the first offer points out
	MoveHere       bool   // Dir may be new to the room, and have files that the room lacks
	ShareAll       bool   // a standing yes to every file of Dir that nothing holds back
	ReadOnly       bool
	Unattended     bool        // there is no screen
	Disk           folder.Disk // under Dir or File; nil is the machine's own
	NoSocket       bool        // nothing else on this machine can attach
	// Screen runs the screen of a further terminal. Without it none is let in.
	Screen func(context.Context, *Room, *remote.Terminal) error
	// Guests makes what lets guests in, which calls changed when it has another status. Without it none is let in.
	Guests func(r *Room, ledger roster.Ledger, changed func()) GuestHost
	// AnswerCommand, with an answer's word after it, answers a question from the command line.
	AnswerCommand string
	// Network's Room, Name and Log serve the whole room. Open fills in its
	// DeviceKey, Ledger, Channels and functions.
	Network p2p.Config
	Starter p2p.Starter // of the network; nil means libp2p

	sole bool // a room of one text too is refused if another process has it open
}
