package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/room/solo"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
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
		Use:   "esbt-edit [--room NAME] [DIR] [+LINE] [FILE[:LINE[:COLUMN]]]...",
		Short: "Edit text together in a terminal, with no server and no account",
		Long: `Edit text together in a terminal, with no server and no account.

Everyone on the LAN who names the same room, and is let in, edits one text or folder.
Inside the editor, Ctrl-G shows the keys and Ctrl-Q quits.`,
		Example: `  esbt-edit --room notes            edit together
  esbt-edit --room notes notes.md   the same, and keep notes.md equal to the room
  esbt-edit --room app .            share this folder, or join into it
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
	return cmd
}

func (e *editCommand) run(cmd *cobra.Command, args []string) error {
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
		if e.room, err = e.pickRoom(cmd.Context(), settings); err != nil || e.room == "" {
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
	return &openFiles{lone: &solo.Files{Encoding: e.encoding, DataDir: e.dataDir(), ReadOnly: e.readOnly}}
}

func (e *editCommand) editAlone(ctx context.Context, targets []target, settings config.Config) error {
	files := e.newFiles()
	documents, err := files.openAll(targets)
	if err != nil {
		return errors.Join(err, files.lone.Close())
	}
	return show(ctx, documents, files, settings)
}

// show runs the screen. If it ends by no choice of the user's, every unsaved text is rescued.
func show(ctx context.Context, documents []ui.Document, files *openFiles, settings config.Config) error {
	err := ui.RunAll(ctx, documents, files, settings)
	if err == nil && ctx.Err() == nil {
		return files.lone.Close()
	}
	rescued, rescueErr := files.lone.Rescue()
	if ctx.Err() != nil {
		err = context.Cause(ctx) // the failure also tells git not to use the file
		if files.room != nil && len(rescued) == 0 {
			err = nil // a room has nothing unsaved, so a signal is just another way to quit
		}
	}
	if len(rescued) > 0 {
		err = fmt.Errorf("%w; the unsaved text is in %s", err, strings.Join(rescued, ", "))
	}
	return errors.Join(err, rescueErr, files.lone.Close())
}

func (e *editCommand) editTogether(ctx context.Context, targets []target, settings config.Config) error {
	log, closeLog, err := e.openLog(nil)
	if err != nil {
		return err
	}
	defer closeLog()
	roomOptions, err := e.roomOptions(e.globals, settings, targets[0].path, log)
	if err != nil {
		return err
	}
	roomOptions.ReadOnly = e.readOnly
	asFolder, err := e.folderOptions(e.globals, &roomOptions, targets)
	if err != nil {
		return err
	}
	return inRoom(ctx, roomOptions, asFolder, func(ctx context.Context, shared *room.Folder, isFolder bool) (err error) {
		files := e.newFiles()
		var documents []ui.Document
		if isFolder {
			files.tree = shared
			documents, err = files.openAll(slices.DeleteFunc(targets, func(t target) bool { return t.path == "" || t.path == roomOptions.Dir }))
		} else {
			files.room, err = shared.Open(store.TextPath)
			documents = []ui.Document{targets[0].in(files.room)}
		}
		if err != nil {
			return err
		}
		return show(ctx, documents, files, settings)
	})
}

// inRoom opens a room, calls use until its context ends, and closes the room. A blank one that turns out to be a folder is opened again as that.
func inRoom(ctx context.Context, options room.Options, isFolder bool, use func(_ context.Context, _ *room.Folder, isFolder bool) error) error {
	open := room.Open
	if isFolder {
		open = room.OpenFolder
	}
	shared, err := open(options)
	if err != nil {
		return err
	}
	untilClosed, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go func() {
		select {
		case <-untilClosed.Done():
		case <-shared.FoundFolder():
			stop(errFoundFolder)
		case <-shared.Failed():
			stop(errRoomFailed)
		}
	}()
	err = use(untilClosed, shared, isFolder)
	err = errors.Join(err, closeAloud(shared))
	if err == nil && errors.Is(context.Cause(untilClosed), errFoundFolder) {
		return inRoom(ctx, options, true, use)
	}
	return err
}

// closeAloud says what a slow close is waiting for, so that nobody kills it.
func closeAloud(shared io.Closer) error {
	defer time.AfterFunc(time.Second, func() {
		if term.IsTerminal(int(os.Stderr.Fd())) {
			fmt.Fprintln(os.Stderr, "Saving and sending the last changes…")
		}
	}).Stop()
	return shared.Close()
}

var (
	errFoundFolder = errors.New("the room is a folder: open it again")
	errRoomFailed  = errors.New("the room cannot go on")
)
