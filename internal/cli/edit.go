package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/room/solo"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
	"github.com/esbt-edit/esbt-edit/ui"
)

// editCommand is the program's main use: a room or a file on the screen.
type editCommand struct {
	*globals
	peerFlags
	readOnly, showVersion bool
}

func newEditCommand(g *globals) *cobra.Command {
	e := &editCommand{globals: g}
	cmd := &cobra.Command{
		Use:   "esbt-edit [--room NAME] [DIR] [+LINE] [FILE[:LINE[:COLUMN]]]...",
		Short: "Edit text together in a terminal, with no server and no account",
		Long: `Edit text together in a terminal, with no server and no account.

Everyone on the LAN who names the same room, and is let in, edits one text or folder.
Inside the editor, Ctrl-G shows the keys and Ctrl-Q quits.`,
		Example: `  esbt-edit --room notes            edit together
  esbt-edit --room notes notes.md   the same, and keep notes.md equal to the room
  esbt-edit --room app .            share this folder, or join into it
  esbt-edit --join 7-maple-otter    come in by a code, or by an invite's line
  esbt-edit notes.md                edit alone, with no network
  esbt-edit a.go:12:5 b.go          two files, the first at line 12, column 5
  git diff | esbt-edit -            edit piped text
  esbt-edit                         return to this folder's room, or pick one`,
		Args: cobra.ArbitraryArgs,
		RunE: e.run,
		// Without this, cobra completes only the commands' names.
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault),
	}
	g.roomFlag(cmd)
	e.addTo(cmd)
	cmd.Flags().BoolVar(&e.readOnly, "read-only", false, "watch without editing")
	// Cobra's own flag takes a template, for which the linker keeps every method of every type.
	cmd.Flags().BoolVarP(&e.showVersion, "version", "v", false, "version for esbt-edit")
	return cmd
}

func (e *editCommand) run(cmd *cobra.Command, args []string) error {
	if e.showVersion {
		_, err := fmt.Fprintln(cmd.OutOrStdout(), "esbt-edit", currentVersion())
		return err
	}
	targets, err := parseTargets(args)
	if err != nil {
		return err
	}
	if err := e.check(cmd, e.globals); err != nil {
		return err
	}
	if err := e.checkTargets(targets); err != nil {
		return err
	}
	alone := e.room == "" && targets[0].path != ""
	if flag := networkFlagGiven(cmd); alone && flag != "" {
		return usagef("--%s needs --room NAME: a file on its own is edited with no network", flag)
	}
	settings, err := config.Load(e.configPath)
	if err != nil {
		return err
	}
	if err := terminal.Check(); err != nil {
		return err
	}
	pace.SpareThreads()
	if alone {
		return e.editAlone(cmd.Context(), targets, settings)
	}
	if e.room == "" {
		e.room, targets[0].path = e.roomAround(".")
	}
	if e.room == "" {
		e.room, err = e.pickRoom(cmd.Context(), settings)
		if err != nil || e.room == "" {
			return err
		}
		targets[0].path = e.lastKept()
	}
	return e.editTogether(cmd.Context(), targets, settings)
}

// checkTargets refuses the files that cannot go with the other arguments.
func (e *editCommand) checkTargets(targets []target) error {
	piped := slices.ContainsFunc(targets, func(t target) bool { return t.path == standardInput })
	switch {
	case e.room != "" && len(targets) > 1 && !namesFolder(targets[0].path) && !e.isFolderRoom():
		return usagef("a room keeps one file: got %q and %q (open the others from inside the editor, or share their folder)", targets[0].path, targets[1].path)
	case e.room != "" && piped:
		return usagef("a room cannot keep piped text: save it to a file and name that file")
	case piped && term.IsTerminal(int(os.Stdin.Fd())):
		return usagef("- stands for piped text, but nothing is piped in (a file of that name is ./-)")
	}
	return nil
}

func (e *editCommand) newFiles() *openFiles {
	home, _ := os.UserHomeDir() // without one, ~ is a name like any other
	return &openFiles{lone: &solo.Files{Encoding: e.encoding, DataDir: e.dataDir(), ReadOnly: e.readOnly}, home: home}
}

func (e *editCommand) editAlone(ctx context.Context, targets []target, settings config.Config) error {
	files := e.newFiles()
	documents, err := files.openAll(targets)
	if err != nil {
		return errors.Join(err, files.lone.Close())
	}
	seat := ui.Seat{Config: settings, Documents: documents, Tree: files.tree, Files: files, Machine: thisMachine()}
	who := sitter{dataDir: e.dataDir(), dir: absolute(".")}
	if files.tree != nil {
		who.dir = files.tree.Root()
	}
	defer who.equip(&seat)()
	return files.closeAfter(ctx, ui.Run(ctx, seat, ui.Own{}))
}

// closeAfter follows a screen. If that ended by no choice of the user's, every unsaved text is rescued.
func (f *openFiles) closeAfter(ctx context.Context, err error) error {
	if err == nil && ctx.Err() == nil {
		return f.lone.Close()
	}
	rescued, rescueErr := f.lone.Rescue()
	if ctx.Err() != nil {
		err = context.Cause(ctx) // the failure also tells git not to use the file
		if f.room != nil && len(rescued) == 0 {
			err = nil // a room has nothing unsaved, so a signal is just another way to quit
		}
	}
	if len(rescued) > 0 {
		err = fmt.Errorf("%w; the unsaved text is in %s", err, strings.Join(rescued, ", "))
	}
	return errors.Join(err, rescueErr, f.lone.Close())
}
