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

// Options are the settings of one Run.
type Options struct {
	Config config.Config // the defaults if zero
	Line   int           // where the cursor starts, counted from 1; 0 is the start of the text
}

// Run edits s on the terminal until the user quits or ctx ends; both return nil.
// The terminal is restored in either case, and after a panic.
func Run(ctx context.Context, s session.Session, options Options) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	m := newModel(ctx, s, options, os.Getenv)
	return screen.Run(ctx, m, os.Stdin, os.Stdout)
}
