package session

import "github.com/esbt-edit/esbt-edit/internal/text/changes"

// Missed is what others changed while I was away, in either kind of room. All but Unseen belong in a tea.Cmd.
type Missed interface {
	// Unseen reports whether a room of one text has changes that Edits has yet to be asked for. A folder has Status.Missed.
	Unseen() bool
	// Files is Folder.Missed, with those that have been opened since. A room's one text has the path "".
	Files() ([]Change, error)
	// Edits returns what happened to one of those files, the earliest first.
	Edits(Change) (changes.Report, error)
	// Seen forgets them all.
	Seen()
}
