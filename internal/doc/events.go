package doc

import "github.com/esbt-edit/esbt-edit/crdt"

// An Event is something that happened to the document.
type Event interface{ happen(*Machine) error }

var _ = []Event{
	Typed{}, Received{}, CaughtUp{}, Pushed{}, FoundInStore{}, Met{}, InStep{}, RoleChanged{}, Answered{}, Tick{},
	SaveAsked{}, Leaving{}, Touched{}, Looked{}, Claimed{}, Written{}, BackedUp{}, WrittenLate{},
}

// Typed is edits made in an editor of this process.
type Typed struct{ Delta crdt.Delta }

// Received is a peer's edits, with the lineage that it had after making them.
type Received struct {
	Lineage []byte
	Delta   crdt.Delta
	Follows []ID // as in Publish
}

// CaughtUp is all that a peer had and we lacked, as Ask.Read gives it.
type CaughtUp struct {
	Lineage []byte
	arrival
	merges int // here, at the time of the Ask
	length int // of the sender's text, or 0
}

// Pushed is a peer's Push, with its Answer encoded.
type Pushed struct {
	Lineage []byte
	On      uint64
	Parts   [2][]byte // it is small enough for one piece
}

// FoundInStore is what another process on this machine stored.
type FoundInStore struct {
	Lineages [][]byte
	Delta    crdt.Delta
}

// Met is a peer's present lineage, or nil once it has gone.
type Met struct {
	Peer, Name string
	Lineage    []byte
}

// InStep says that no linked peer is known to have anything more.
type InStep struct{}

// RoleChanged says whether the room now takes this device's edits.
type RoleChanged struct{ Viewer bool }

// Answered is a person's answer to the Question with this ID.
type Answered struct {
	Question string
	Choice   Choice
}

// Tick says only that time has passed. One is due at the Deadline.
type Tick struct{}

// SaveAsked wants the file written now, without waiting for another program's save to end.
type SaveAsked struct{}

// Leaving comes before the process ends.
type Leaving struct{}

// Touched says that the file may have changed.
type Touched struct{}

// Looked is the result of a Look.
type Looked struct {
	Err     error
	Missing bool
	Change  Change // from the Look's base to what the file holds
	// TakesWork says that the change would remove someone else's uncommitted text, and that nobody can be known
	// to have seen that. For a missing file, it says that version control may have removed it.
	TakesWork bool
	Versioned bool // version control has just put the file's text there, and keeps it
	Busy      bool // version control was at work, so the rest says nothing
	// Stranger says that the file only has the path of the room's text, and has never held it.
	Stranger bool
	// FromCopy says that the file may be a copy, taken before the last saves.
	FromCopy bool
	Origins  []string // the texts that it may be taken from, the likeliest first, if those are known
	// Echo says that the file holds the save of an outside editor whose keys are in
	// the room already, and so may be overwritten. Change is then only what
	// another program has done to that save, and may be zero.
	Echo bool
	// Misspelt says that the file is to be written even if it has the room's text, with other line ends or in another encoding.
	Misspelt bool
	// Watched says that the change was made while this process ran, though the Machine may be newer.
	Watched bool
	Moving  bool // it changed again while it was looked at
	Writing bool // another program has the file open for writing
}

// Claimed is the result of a Claim.
type Claimed struct {
	Err error
	// Standby says that another process keeps the file.
	Standby bool
	// Text is what the file holds, if it can be read.
	Text *string
	// Base is the stored state that the file last matched. Saving is the state
	// that was being written to it when a process died, or nil.
	Base, Saving *Snapshot
	// KeptSince names another file that the room has kept after this one.
	KeptSince string
}

// Written is the result of a Write.
type Written struct {
	Err error
	// Overtaken says that nothing was written, since the file had changed.
	Overtaken bool
}

// BackedUp is the result of a BackUp.
type BackedUp struct {
	Err  error
	Name string
}

// WrittenLate is what a program wrote to a file that it had opened before a save replaced it.
type WrittenLate struct{ Change Change }
