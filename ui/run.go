// Package ui is the editor's screen: the text area, the status line, prompts
// and panels, as Bubble Tea models. It draws only the visible rows, straight
// from the document, so a key costs the same in a text of any size.
package ui

import (
	"context"
	"errors"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Config is the settings of the config file. One without Keys stands for DefaultConfig.
type Config = config.Config

// DefaultConfig returns the settings of an empty config file.
func DefaultConfig() Config { return config.Default() }

func orDefault(c Config) Config {
	if c.Keys == nil {
		return config.Default()
	}
	return c
}

// Options are the settings of one Run.
type Options struct {
	Config Config // the defaults if zero
	Line   int    // where the cursor starts, counted from 1; 0 is the start of the text
}

// Document is a Session, and the place where its cursor starts.
type Document struct {
	Session      session.Session
	Line, Column int // counted from 1; 0 is the start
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

// Run edits s on the terminal until the user quits or ctx ends; both return nil.
// The terminal is restored in either case, and after a panic.
func Run(ctx context.Context, s session.Session, options Options) error {
	return run(ctx, []Document{{Session: s, Line: options.Line}}, nil, options.Config)
}

// RunAll is Run for one or more documents, to which the user can add from files.
// Those that are still open at the end are the caller's to close.
func RunAll(ctx context.Context, documents []Document, files Files, c Config) error {
	if files == nil || len(documents) == 0 && treeOf(files) == nil {
		return errors.New("ui.RunAll needs a document and files")
	}
	return run(ctx, documents, files, c)
}

func run(ctx context.Context, documents []Document, files Files, c Config) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return screen.RunOnTerminal(ctx, newModel(ctx, documents, files, c, os.Getenv))
}
