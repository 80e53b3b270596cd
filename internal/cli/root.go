// Package cli holds the commands and their flags, one command a file.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// version is set by the release build.
var version string

// Main runs the command line and returns the exit code: 0, 1 for a failure, 2 for a wrong call.
func Main() int {
	pace.Collector()
	signals := []os.Signal{syscall.SIGINT, syscall.SIGTERM}
	if !signal.Ignored(syscall.SIGHUP) { // listening for it would undo nohup
		signals = append(signals, syscall.SIGHUP)
	}
	ctx, stop := signal.NotifyContext(context.Background(), signals...)
	defer stop()
	err := NewRoot().ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintln(os.Stderr, "esbt-edit:", safetext.Line(strings.ReplaceAll(err.Error(), "\n", "; ")))
	if _, wrongCall := errors.AsType[usageError](err); wrongCall {
		return 2
	}
	return 1
}

// NewRoot builds the whole command tree.
func NewRoot() *cobra.Command {
	g := &globals{}
	root := newEditCommand(g)
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentFlags().StringVar(&g.dataDirFlag, "data-dir", "", "keep rooms and this device's key in `DIR` (default $XDG_DATA_HOME/esbt-edit)")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return usagef("%v (see %s --help)", err, cmd.CommandPath())
	})
	root.AddCommand(
		newAddressesCommand(g), newAnswerCommand(g), newCatCommand(g), newClientCommand(g),
		newDoctorCommand(g), newFilesCommand(g), newCatchUpCommand(g), newCoAuthorsCommand(g),
		newHistoryCommand(g), newInviteCommand(g), newMembersCommand(g), newRelayCommand(g),
		newRemarksCommand(g), newRestoreCommand(g), newRoomsCommand(g), newServeCommand(g),
		newStatsCommand(g),
	)
	reportWrongArguments(root)
	return root
}

// reportWrongArguments makes cobra's complaints about arguments exit with 2.
func reportWrongArguments(cmd *cobra.Command) {
	if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			if err := check(cmd, args); err != nil {
				return usagef("%v (see %s --help)", err, cmd.CommandPath())
			}
			return nil
		}
	}
	for _, sub := range cmd.Commands() {
		reportWrongArguments(sub)
	}
}

func currentVersion() string {
	if version != "" {
		return "v" + strings.TrimPrefix(version, "v")
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// usageError is a wrong call, as opposed to a failure.
type usageError struct{ error }

func usagef(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}
