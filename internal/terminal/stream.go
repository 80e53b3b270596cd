package terminal

import (
	"io"

	"github.com/charmbracelet/colorprofile"
)

// Size is a terminal's, in cells.
type Size struct{ Width, Height int }

// Facts is what only a process at a terminal can find out about it.
type Facts struct {
	Size
	Environ    []string // TERM and its like
	Colours    colorprofile.Profile
	CanSuspend bool // a shell could resume that process
}

// Stream is a terminal in raw mode at the other end of a link.
type Stream struct {
	Facts
	In  io.Reader
	Out io.Writer
	// Sizes brings each new size, and the same one again when the terminal has lost its picture.
	Sizes <-chan Size
	// Suspend has the other end return to its shell for a time.
	Suspend func()
	// Guest says that whoever sits there is not this machine's user, and gets only a share of it.
	Guest bool
}

// Borrower is a screen that another process runs on this one's terminal: the far end of a Stream.
type Borrower interface {
	// Keys must not keep the slice.
	Keys([]byte)
	Resize(Size)
}

// Loan is this process's terminal while a Borrower has it.
type Loan interface {
	io.Writer
	// Suspend returns to the shell, and later asks the Borrower for the picture again.
	Suspend()
	// Close leaves the terminal as it was found, even if the Borrower died with its screen up.
	Close()
}
