// Package ui is the editor's screen: the text area, the status line, prompts
// and panels, as Bubble Tea models. It draws only the visible rows, straight
// from the document, so a key costs the same in a text of any size.
package ui

import (
	"context"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Config is the settings of the config file. One without Keys stands for an empty file.
type Config = config.Config

func orDefault(c Config) Config {
	if c.Keys == nil {
		return config.Default()
	}
	return c
}

// Document is a Session, and the place where its cursor starts.
type Document struct {
	Session      session.Session
	Line, Column int  // counted from 1; 0 is the start
	Front        bool // it has the keys at the start, in place of the first
}

// Files is how the editor reaches other files. Its methods may wait for the
// disk, and are called from other goroutines, with no Session's lock held.
type Files interface {
	// Open takes a path as the user typed it. For a file that is open, it returns the same Session again.
	Open(path string) (Document, error)
	// Close drops a Session with any unsaved text. After an error it stays open.
	Close(session.Session) error
	// SaveAs writes the text of a Session to a path. Without overwrite, it returns fs.ErrExist if a file is there.
	SaveAs(s session.Session, path string, overwrite bool) error
	// Complete lists the paths that start with prefix. A folder's ends in a separator.
	Complete(prefix string) []string
}

// Seat is all that one person's screen can reach. What it is not handed, it does not have.
type Seat struct {
	Config    Config     // the defaults if zero
	Documents []Document // at least one, unless there is a Tree
	// Tree is the folder to find and search in: a session.Folder if it is shared.
	Tree session.Tree
	// Files leads to any file of the machine, in the Tree or not.
	Files   Files
	Machine session.Machine
	// Each of these is nil for a seat that does not have it.
	Terminals session.Terminals
	Attention session.Attention
	Remarks   session.Remarks
	Git       session.Git
	Missed    session.Missed
	Code      session.Code
	Guests    session.Guests
	Door      session.Door
	// HoldsRoom says that the room runs in the process that this screen would suspend.
	HoldsRoom bool
	// Turn, if set, waits until the screen may draw a change that none of its own keys made.
	Turn func(context.Context)
	// Notice is said at the start.
	Notice string
	// Mark, if set, is told what is open and where, ahead of each frame.
	Mark func([]session.Bookmark)
}

// Own is how a screen on this process's own terminal shares the process.
type Own = screen.Own

// Run edits on the user's terminal until the user quits or ctx ends; both return nil.
// The terminal is restored in either case, and after a panic.
// The documents that are still open at the end are the caller's to close.
func Run(ctx context.Context, seat Seat, own Own) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return screen.RunOnTerminal(ctx, newModel(ctx, seat), own)
}

// RunOn is Run on a terminal at the other end of a link. Any number may run at once.
func RunOn(ctx context.Context, seat Seat, stream terminal.Stream) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return screen.RunOnStream(ctx, newModel(ctx, seat), stream)
}

// DescribeTerminal returns what another process needs to know to RunOn the user's terminal.
func DescribeTerminal() (terminal.Facts, error) { return screen.Describe() }

// LendTerminal is this process's end of that.
func LendTerminal(ctx context.Context, to terminal.Borrower) (terminal.Loan, error) {
	return screen.Lend(ctx, to)
}
