package project

import (
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// An Event is something that happened to the folder.
type Event interface{ happen(*Machine) error }

var _ = []Event{
	Tick{}, RoleChanged{}, Touched{}, Surveyed{}, WasRead{}, Confirmed{}, Acted{}, Recalled{}, LookedUp{}, Prepared{}, Rehomed{}, Remade{}, TookAlong{},
	Met{}, Offered{}, OfferMade{}, Heard{}, Arrived{}, Dated{}, SetAside{}, EncodingReceived{}, Loaded{}, Report{}, Kept{}, SpellingChanged{},
	Create{}, Rename{}, Remove{}, BringBack{}, Replace{}, Respell{}, Restored{}, Choose{}, Expect{}, Accepted{}, Seen{}, Answered{},
}

// Tick says only that time has passed. One is due at the Deadline.
type Tick struct{}

// RoleChanged says whether the room now takes this device's changes.
type RoleChanged struct{ Viewer bool }

// Touched says that what is at or under some paths may have changed, or with none that anything may have.
type Touched struct{ Paths []string }

// Surveyed is the result of a Survey.
type Surveyed struct {
	Survey
	Listing folder.Listing
	Err     error // folder.ErrGone if the folder is, or a *vcs.Elsewhere
}

// WasRead is the result of a Read.
type WasRead struct {
	Findings []Finding
	Sought   []ID // as in the Read
}

// Finding is the result of one Reading.
type Finding struct {
	Reading
	File    folder.File
	Content Content
	Err     error
	Racy    bool  // the file may change again and keep its stamp
	Born    int64 // when a new file was made, in Unix nanoseconds, or 0
	// TakesWork says that it replaces someone else's uncommitted version of a binary, and that nobody can be known to have seen that.
	TakesWork bool
	// Guarded says the same of the file that its path had, if it is like another and not like that one.
	Guarded   bool
	Versioned bool // at an OldName: version control may have put the bytes there
	Resembles []ID // as Likeness lists them
	Part      Part // of Whole
	// Committed is the version of Former that the file and the room's text both began as, if version control has any.
	Committed Content
}

// Confirmed is the result of a Confirm, for the paths that are still missing.
type Confirmed struct {
	Asks map[string]bool // true if it had someone else's uncommitted work, or its drive may not be mounted
	Err  error
}

// Acted is the result of an Act.
type Acted struct{ Outcomes []Outcome }

// Outcome is the result of one Action.
type Outcome struct {
	Action
	File folder.File
	Kept []byte
	Err  error
}

// Recalled is the result of a Recall.
type Recalled struct{ Arrivals []Arrival }

// LookedUp is the result of a LookUp.
type LookedUp struct{ Confirmed []Lookup }

// Prepared is the result of a Prepare.
type Prepared struct {
	Backup string // where the copies are
	Copies []Copy
	Err    error
}

// Copy is a file as it was when it was backed up.
type Copy struct {
	File folder.File
	Hash Hash
}

// Remade is the result of a Remake.
type Remade struct{ Err error }

// TookAlong is the result of a TakeAlong.
type TookAlong struct{ Err error }

// Rehomed says that the folder on disk is not the one that the records describe. No document may be in memory.
type Rehomed struct{}

// Loaded says that a text's document is in memory. It must come before any of its edits is stored.
type Loaded struct{ ID ID }

// Report is the state of a document that is in memory.
type Report struct {
	ID      ID
	Version crdt.Version // empty while untouched
	Text    Hash         // zero if it was not worked out
	// Saved and Hold count only if Looked: the file has been taken in since the Wake of this Round.
	Looked bool
	Round  int
	Saved  crdt.Version
	Hold   Hold
	// Problem is why the file cannot be kept equal to the text.
	Problem error
	// Offer is the text of the file, if a person has just offered that in place of the room's.
	Offer *string
	// Unloaded says that the document has now left memory, with all of it on its way to the store.
	Unloaded bool
	// Holding says that a program still has open a file which a save replaced, so the document must be in memory.
	Holding bool
}

// Kept says that a document has written its file.
type Kept struct {
	ID   ID
	File folder.File
	Hash Hash
}

// Met is a peer's present Standing, or nil once it has gone.
type Met struct {
	Peer, Name string
	Standing   *Standing
}

// Heard is news from a peer of this Lineage.
type Heard struct {
	Lineage uint64
	Entries []manifest.Entry
	Texts   []Description
	Away    bool // it happened while the two were not linked
}

// Arrived is files that a peer has sent whole.
type Arrived struct {
	Lineage  uint64
	Arrivals []Arrival
}

// Arrival is a binary's bytes, or a text's.
type Arrival struct {
	ID       ID
	Content  Content
	Document *Document // if the text has been edited
}

// Document is an edited text in the form in which the store keeps it.
type Document struct {
	ID       ID
	Version  crdt.Version
	Packed   []byte
	Lineages [][]byte
	Notes    []Note
}

// Note is something that a document remembers.
type Note struct {
	Key   string
	Value []byte
}

// EncodingReceived gives the bytes of an edited text that is coming as a document, for their encoding and line ends.
type EncodingReceived struct {
	ID      ID
	Content Content
}

// Offered is the whole listing of a peer whose folder is senior to this one, and unrelated. If the two are Alike, it has no Entries.
type Offered struct {
	Peer    string
	Lineage uint64
	Entries []manifest.Entry
	Texts   []Description
}

// OfferMade is the texts that a peer of this lineage offers in place of the room's.
type OfferMade struct {
	Peer  string
	ID    uint64
	Texts map[ID]string
}

// Answered is a person's answer to the Question with this ID.
type Answered struct {
	Question string
	Choice   Choice
}

// Seen says that a person has opened files, which takes them off the list of those that changed while I was away. With none, it clears that.
type Seen struct{ IDs []ID }

// Create makes a file on a person's word, as Rename, Remove, BringBack and Replace change one. The disk follows.
type Create struct {
	Path    string
	Mode    manifest.Mode
	Content Content
	ByGuest bool // it counts as a peer's
}

// Rename moves a file.
type Rename struct {
	ID      ID
	Path    string
	ByGuest bool
}

// Remove takes a file away.
type Remove struct {
	ID      ID
	ByGuest bool
	By      string // the guest's name
}

// BringBack undoes the removal of a file.
type BringBack struct {
	ID   ID
	Path string
	Blob Content // of a binary
}

// Replace gives a file another mode, and a binary other bytes.
type Replace struct {
	ID         ID
	Executable bool
	Blob       Content
}

// Restored says that a person here has taken files back to an earlier time, of which the peers are to be told.
type Restored struct{}

// Choose is a person's yes to the files that wait at or under some paths, or with none to all.
type Choose struct{ Paths []string }

// Expect chooses a file that a person is about to make on disk.
type Expect struct{ Path string }

// Accepted says that a person has agreed to a write that was refused.
type Accepted struct{}
