package session

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

// ErrPrivate is a Folder's answer for a path that stays at home. The editor then edits that file alone.
var ErrPrivate = errors.New("it is not shared")

// Tree is the files under one folder, shared or not. Its paths are relative to
// Root and separated by slashes. They may come from a peer, and must be made safe
// before they are drawn.
//
// Every method but Root may wait for the disk: call it in a tea.Cmd, with no
// session's lock held. Several may run at once.
type Tree interface {
	// Root is the folder on disk, or "" if the files are only in the store.
	Root() string
	// List returns the files in the order of their paths. The slice is the caller's.
	List(ctx context.Context) ([]Entry, error)
	// Text returns a file's present text without loading its document. For a binary file it fails.
	Text(path string) (string, error)
	// Open returns the session of a text file: the same one for as long as it is open.
	// A Folder's is a Shared, or the error is ErrPrivate.
	Open(path string) (Session, error)
	// Release ends the use of a session, however often Open returned it.
	Release(Session) error
	// Create makes an empty file, with the folders above it. It never replaces one.
	// A Folder returns ErrPrivate, and makes nothing, for a path that it would not share.
	Create(path string) error
	// Rename moves a file, and its session if it is open. It never replaces one.
	Rename(from, to string) error
	// Remove deletes a file. Its session, if it is open, has Status.Gone from then on.
	Remove(path string) error
}

// Entry is a file of a Tree.
type Entry struct {
	Path     string
	Binary   bool   // if that is known
	Awaited  bool   // a first sync has yet to bring it; Open and Text fetch it first
	Shared   bool   // it is one of the room's files, which a newcomer gets
	Size     int64  // in bytes; 0 for a text that is only in the store
	HeldBack string // why it is not shared or not written here, or ""
}

// Folder is a Tree that is a room. Changed, Status, People and Resolve are
// those of Shared, for the room as a whole, and serve while no file is open.
// The session of each file repeats all that they say.
//
// SetCursors on a file's session tells the peers that I am in that file, and
// on the Folder, with no cursors, that I am in none.
type Folder interface {
	Tree
	People
	Changed() <-chan struct{}
	Status() Status
	Resolve(question, word string) error

	// Waiting lists what Status.Waiting tells of, in the order of their paths. Text shows each.
	Waiting() []Waiting
	// Share says yes to some that wait to leave, and Accept to one that waits to be written, if it still has this text.
	Share(paths ...string) error
	Accept(path, text string) error

	// Missed lists what Status.Missed counts: the files that others changed while I
	// was away, in the order of their paths. Opening a file takes it off.
	Missed() []Change

	// Removed lists the removed files that can be brought back, the latest first.
	Removed() ([]RemovedFile, error)
	RemovedText(id string) (string, error)
	// BringBack returns the file's path, which is a new one if the old one is taken.
	BringBack(id string) (path string, err error)

	// Checkpoints lists the times to which the whole folder can return, newest first.
	// Chars means nothing in them. A file's own history is its session's.
	Checkpoints() ([]Checkpoint, error)
	// WouldRestore lists what Restore would do now.
	WouldRestore(id int64) ([]Change, error)
	// Restore makes every file as it was, by new edits, after a checkpoint of the present.
	Restore(id int64) error
}

// Waiting is a file that needs a yes: mine to be shared, or a peer's to be written where my tools would run it.
type Waiting struct {
	Path     string
	Size     int64 // of mine
	Arriving bool
	Hides    bool // the room has another file at its path, which is not written here meanwhile
}

// Change is what happened, or would happen, to one file.
type Change struct {
	Path string
	Kind ChangeKind
	From string // the earlier path of a renamed file
	By   string // a name, or "" if unknown
	// Takes names the others whose text a restore would remove.
	Takes []string
}

// WhoseWork says in a sentence whose text a restore would remove, or is "".
func WhoseWork(changes []Change) string {
	var names, paths []string
	for _, c := range changes {
		if len(c.Takes) > 0 {
			names, paths = append(names, c.Takes...), append(paths, c.Path)
		}
	}
	if len(paths) == 0 {
		return ""
	}
	slices.Sort(names)
	return "That removes work of " + strings.Join(slices.Compact(names), " and ") + " from " + noun.Some(paths) + ". They are told, and the history keeps it."
}

// ChangeKind is the kind of a Change.
type ChangeKind int

// The kinds of Change. A file that was both renamed and edited is Renamed.
const (
	Edited ChangeKind = iota
	Created
	Renamed
	Removed
)

func (k ChangeKind) String() string {
	return [...]string{"edited", "created", "renamed", "removed"}[k]
}

// RemovedFile is a file that only the history has.
type RemovedFile struct {
	ID   string
	Path string
	Time time.Time
	By   string // a name, or "" if unknown
}
