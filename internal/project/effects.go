package project

import (
	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// An Effect is something for the shell to do.
type Effect interface{ effect() }

// Store is one transaction. It must be stored before any later Job changes the disk.
type Store struct {
	// First of all these go: the manifest, whole documents, and every document's base.
	NewManifest bool
	Dropped     []ID
	DropBases   bool

	State     *State
	Entries   []manifest.Entry
	Files     []File
	Forgotten []ID
	Contents  []Content
	Documents []Document
	History   []Past
}

func (s Store) empty() bool {
	return s.State == nil && len(s.Entries)+len(s.Files)+len(s.Forgotten)+len(s.Contents)+len(s.History) == 0
}

// Past is a row of the history. Without a Content it has that of the row before.
type Past struct {
	ID                  ID
	Reason, Path        string
	Executable, Removed bool
	Content             Content
}

// Share sends the peers entries that were changed here.
type Share struct{ Entries []manifest.Entry }

// Wake loads a text's document, and has it look at its file. Reports follow.
type Wake struct {
	ID     ID
	Round  int
	Answer Choice // for the question that it may have
	Bulk   bool   // it is one of many
}

// Tell is news for the person here.
type Tell struct{ News string }

// TellRestored says that a peer took files back to an earlier time.
type TellRestored struct{ By string }

// TellOffer says what the first share is about to offer.
type TellOffer struct {
	Files int
	Bytes int64
}

// TakeOffer changes some texts to those that a peer has offered.
type TakeOffer struct{ Texts map[ID]string }

// A Job is work on the disk. The Machine waits for its result before it gives the next.
type Job interface {
	Effect
	job()
}

// Survey lists what is at or under some paths, or with none the whole folder.
type Survey struct{ Paths []string }

// Read reads files.
type Read struct {
	Readings []Reading
	Sought   []ID          // texts that they may be, moved and edited
	Known    map[Hash]bool // the bytes that any file had which they may be; true if it is missing, so that they need no comparing
}

// Reading is a file to read, with what to find out about it.
type Reading struct {
	Path   string
	Listed folder.File // as the survey saw it, or zero
	New    bool        // no record has it
	ID     ID          // or else that record's
	Had    Hash        // and the bytes that it has
	Whole  Hash        // the content that was to be written there, or zero
	Was    Hash        // the binary that the room wrote there, or zero
	BackUp bool        // it is about to be overwritten
	// OldName says that the room has lately renamed a file from this path.
	OldName bool
	// Former is where the room has the text FormerID, if version control saw this file renamed from there.
	Former   string
	FormerID ID
	// MayBeCopy says that it is to be compared with the sought texts, although it stays the file that it is.
	MayBeCopy bool
}

// Confirm checks that files are missing, and whether their removal needs a yes.
type Confirm struct{ Files []File }

// Act changes the disk. Whatever succeeds must outlast a power cut before the result is given.
type Act struct{ Actions []Action }

// Action is one change. It fails unless the file has the stamp Was, or with a zero one does not exist.
type Action struct {
	Verb     Verb
	ID       ID
	From, To string
	Was      folder.Stamp
	Mode     manifest.Mode
	Content  Hash
	Keep     bool  // for Move: the bytes are to be read first
	Time     int64 // for SetTime, in Unix nanoseconds
}

// Verb is the kind of an Action.
type Verb int

// The verbs.
const (
	Put       Verb = iota // Content at To
	Reserve               // only check that a file may be made at To
	Unreserve             // only check that none was made at From, while no document can be making it
	Move
	Delete
	SetMode
	SetTime
)

// Recall looks in the store for the bytes of binaries.
type Recall struct{ Files []manifest.File }

// LookUp searches the past of some files.
type LookUp struct{ Lookups []Lookup }

// Prepare comes before another folder's manifest is taken. It saves and unloads some
// documents, and then copies some files to a place outside the folder.
type Prepare struct {
	Unload []ID
	BackUp []string
}

// Remake unloads every document, and makes and marks the folder that was gone.
type Remake struct{}

// TakeAlong makes the branch that the folder is on the room's.
type TakeAlong struct{ To *vcs.Elsewhere }

func (TakeOffer) effect()    {}
func (TakeAlong) effect()    {}
func (TellRestored) effect() {}
func (Store) effect()        {}
func (Share) effect()        {}
func (Wake) effect()         {}
func (Tell) effect()         {}
func (TellOffer) effect()    {}
func (Survey) effect()       {}
func (Read) effect()         {}
func (Confirm) effect()      {}
func (Act) effect()          {}
func (LookUp) effect()       {}
func (Recall) effect()       {}
func (Prepare) effect()      {}
func (Remake) effect()       {}

func (Survey) job()    {}
func (Read) job()      {}
func (Confirm) job()   {}
func (Act) job()       {}
func (LookUp) job()    {}
func (Recall) job()    {}
func (Prepare) job()   {}
func (Remake) job()    {}
func (TakeAlong) job() {}
