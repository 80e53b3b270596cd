package session

import "errors"

// A Lone's refusals to save, each of which the user can get past.
var (
	ErrUnnamed   = errors.New("the text has no file yet")
	ErrProtected = errors.New("it is read-only")
	ErrExists    = errors.New("a file of that name exists")
)

// Lone is a Session of a file edited alone. Its Save may also return ErrUnnamed and ErrProtected.
type Lone interface {
	Session
	// SaveAs is Save under another name, which the session goes by from then on.
	// Without overwrite it returns ErrExists rather than replace another file.
	SaveAs(path string, overwrite bool) error
	// Protected reports whether the file's permissions rule out Save. The text can still be edited.
	Protected() bool
	// Reload passes the file's text to setText if another program has changed it, and
	// reports whether it did. Call it within Edit, after Changed has signalled.
	// Unless told to discard them, it leaves a text with unsaved edits alone.
	Reload(discard bool, setText func(string) error) (bool, error)
	// Close ends the session without saving.
	Close() error
}
