package cli

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session/room"
	"github.com/esbt-edit/esbt-edit/internal/session/solo"
	"github.com/esbt-edit/esbt-edit/ui"
)

// editCommand is the program's main use: a room or a file on the screen.
type editCommand struct {
	*globals
	peerFlags
	readOnly bool
}

func newEditCommand(g *globals) *cobra.Command {
	e := &editCommand{globals: g}
	cmd := &cobra.Command{
		Use:   "esbt-edit [--room NAME] [+LINE] [FILE[:LINE]]",
		Short: "Edit text together in a terminal, with no server and no account",
		Long: `Edit text together in a terminal, with no server and no account.

Everyone on the LAN who names the same room, and is let in, edits one document.
Inside the editor, Ctrl-G shows the keys and Ctrl-Q quits.`,
		Example: `  esbt-edit --room notes            edit together
  esbt-edit --room notes notes.md   the same, and keep notes.md equal to the room
  esbt-edit notes.md                edit alone, with no network
  esbt-edit                         pick one of your rooms`,
		Args: cobra.ArbitraryArgs,
		RunE: e.run,
	}
	g.roomFlag(cmd)
	e.addTo(cmd)
	cmd.Flags().BoolVar(&e.readOnly, "read-only", false, "watch without editing")
	return cmd
}

func (e *editCommand) run(cmd *cobra.Command, args []string) error {
	target, err := parseTarget(args)
	if err != nil {
		return err
	}
	if err := e.check(cmd, e.globals); err != nil {
		return err
	}
	alone := e.room == "" && target.path != ""
	if flag := networkFlagGiven(cmd); alone && flag != "" {
		return usagef("--%s needs --room NAME: a file on its own is edited with no network", flag)
	}
	settings, err := config.Load(e.configPath)
	if err != nil {
		return err
	}
	if err := needTerminal(); err != nil {
		return err
	}
	options := ui.Options{Config: settings, Line: target.line}
	if alone {
		return e.editAlone(cmd.Context(), target.path, options)
	}
	if e.room == "" {
		if e.room, err = e.pickRoom(cmd.Context(), settings); err != nil || e.room == "" {
			return err
		}
	}
	return e.editTogether(cmd.Context(), target.path, options)
}

func needTerminal() error {
	if !term.IsTerminal(int(os.Stdout.Fd())) {
		return errors.New("output is not a terminal: use `esbt-edit cat` to print a room, or `esbt-edit serve` to run without a screen")
	}
	if !term.IsTerminal(int(os.Stdin.Fd())) {
		return errors.New("input is not a terminal: to edit piped text, save it to a file and name that file")
	}
	return nil
}

func (e *editCommand) editAlone(ctx context.Context, path string, options ui.Options) error {
	file, err := solo.Open(path, e.encoding, e.dataDir(), e.readOnly)
	if err != nil {
		return err
	}
	err = ui.Run(ctx, file, options)
	if err == nil && ctx.Err() == nil {
		return file.Close()
	}
	// Nobody chose to drop the text. The failure also tells git not to use the file.
	if err == nil || ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	rescued, rescueErr := file.Rescue()
	if rescued != "" {
		err = fmt.Errorf("%w; the unsaved text is in %s", err, rescued)
	}
	return errors.Join(err, rescueErr, file.Close())
}

func (e *editCommand) editTogether(ctx context.Context, path string, options ui.Options) error {
	log, closeLog, err := e.openLog(nil)
	if err != nil {
		return err
	}
	defer closeLog()
	roomOptions, err := e.roomOptions(e.globals, options.Config, path, log)
	if err != nil {
		return err
	}
	roomOptions.ReadOnly = e.readOnly
	shared, err := room.Open(roomOptions)
	if err != nil {
		return err
	}
	if err = ui.Run(ctx, shared, options); ctx.Err() != nil {
		err = nil // a room has nothing unsaved, so a signal is just another way to quit
	}
	return errors.Join(err, shared.Close())
}
