package doc

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/threeway"
)

// An Effect is something for the shell to do.
//
// Effects on the store and the file must reach the disk in the order given, so
// that a crash leaves some first part of them done. The others need not wait.
type Effect interface{ effect() }

// Show hands edits to the editors of this process, which did not type them.
type Show struct{ Delta crdt.Delta }

// Publish sends typed edits to the peers.
type Publish struct {
	Delta   crdt.Delta
	Follows []ID // edits that a peer must have first; mostly none
}

// Announce has the peers compare lineages and versions now. A correction
// travels this way, since a catch-up tells what each side had not seen.
type Announce struct{}

// Push offers a change to this machine's file to the peers whose version has the sum On, and spares
// them the catch-up. Any other peer passes over it. A shell may do as for Announce instead.
type Push struct {
	On uint64
	Answer
}

// Tell is news for the person here.
type Tell struct{ News string }

// TellRemoved reports that a file's change removed text, which a checkpoint keeps.
type TellRemoved struct {
	Typed map[uint64][]int // the lines that lost text, by the site that typed it
	Saved []int            // those that lost text which came from this machine's file

	By        string // whose file it was; "" if that is not known, or there were several
	Here      bool   // it was this machine's
	Versioned bool   // version control made the change
}

// TellPlace reports lines that two sides changed, each unknown to the other.
type TellPlace threeway.Finding

// StoreEdits adds to the room's text, in one transaction.
type StoreEdits struct{ Delta crdt.Delta }

// StoreLineage adds a record of where the text came from.
type StoreLineage struct{ Lineage []byte }

// StoreCheckpoint adds a text to the history.
type StoreCheckpoint struct {
	Reason Reason
	Text   func() string
}

// StoreNote sets one of the Notes that the next start is given. A nil Value removes it.
type StoreNote struct {
	Key   string
	Value []byte
}

// StoreBase records the state that the file matches, and ends a StoreSaving.
type StoreBase struct{ Base *Snapshot }

// StoreSaving records, so that it outlasts a power cut, the state that is about to be written.
type StoreSaving struct{ State *Snapshot }

// Claim tries to become the one process that keeps the file. Its result is Claimed.
type Claim struct{}

// Look reads the file and compares it with Base. Its result is Looked.
type Look struct {
	Base   *Snapshot
	Own    Own
	Paused bool // so whatever has happened to it since happened to a text that lacks someone's work
}

// Write replaces the file, unless it has changed since the last Look. Its result
// is Written. A later write to the old file is a change from Base, for WrittenLate.
type Write struct{ State, Base *Snapshot }

// BackUp writes a text beside the file. Its result is BackedUp.
type BackUp struct{ Text *Snapshot }

func (Show) effect()            {}
func (Publish) effect()         {}
func (Push) effect()            {}
func (Announce) effect()        {}
func (Tell) effect()            {}
func (TellRemoved) effect()     {}
func (TellPlace) effect()       {}
func (StoreEdits) effect()      {}
func (StoreLineage) effect()    {}
func (StoreCheckpoint) effect() {}
func (StoreNote) effect()       {}
func (StoreBase) effect()       {}
func (StoreSaving) effect()     {}
func (Claim) effect()           {}
func (Look) effect()            {}
func (Write) effect()           {}
func (BackUp) effect()          {}
