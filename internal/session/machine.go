package session

import "context"

// Machine is what a screen may use of a computer, besides its files. The screen has no other way
// to one, so the zero Machine allows nothing, and a new action is closed until it is handed its means.
type Machine struct {
	// Environ is the environment, as os.Environ spells it.
	Environ []string
	// Shell runs a command with input on its standard input, and returns at most limit bytes of output.
	Shell func(ctx context.Context, command, input string, limit int) (string, error)
	// Clipboard is the desktop's.
	Clipboard Clipboard
}

// Clipboard holds one text. Its methods may wait.
type Clipboard interface {
	Read() (string, error)
	Write(text string) error
}

// Bookmark is a file that a screen has open, with all that another screen needs to go on there.
type Bookmark struct {
	Path         string // on disk, or if Shared in the room
	Shared       bool
	Line, Column int  // counted from 1; 0 is the start
	Front        bool // it has the keys
	Unsaved      bool // it is edited alone, and Text differs from its file
	Text         string
}
