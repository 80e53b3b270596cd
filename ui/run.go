// Package ui is the editor's screen: the text area, the status line, prompts
// and panels, as Bubble Tea models. It draws only the visible rows, straight
// from the document, so a key costs the same in a text of any size.
package ui

import (
	"context"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
)

// Session is one open document, which a program that embeds the editor implements.
type Session = session.Session

// Status is what a Session says of itself. A lone text needs only File and Unsaved.
type Status = session.Status

// ErrChangedOnDisk, returned by Session.Save, makes the editor ask whether to overwrite.
var ErrChangedOnDisk = session.ErrChangedOnDisk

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

// Run edits s on the terminal until the user quits or ctx ends; both return nil.
// The terminal is restored in either case, and after a panic.
func Run(ctx context.Context, s Session, options Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	m := newModel(ctx, s, options, os.Getenv)
	return screen.Run(ctx, m, os.Stdin, os.Stdout)
}
