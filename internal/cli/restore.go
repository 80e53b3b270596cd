package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

func newRestoreCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore [--room NAME] ID [PATH]",
		Short: "Bring back the text of a checkpoint",
		Long: "Change a room's text back to a checkpoint's, by an ordinary edit. It reaches the peers at once\n" +
			"if the room is open on this machine, and otherwise when it next is. The present text becomes\n" +
			"a checkpoint first, so a restore can itself be taken back. In a folder, every file goes\n" +
			"back to that time, or with PATH one.",
		Example:           "  esbt-edit history --room notes\n  esbt-edit restore --room notes 12",
		Args:              checkpointArgs(1),
		ValidArgsFunction: g.completeCheckpoint,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := g.refuseViewer(); err != nil {
				return err
			}
			return g.withSubject(args[1:], func(s subject) error { return g.restore(cmd, s, args[0]) })
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func (g *globals) restore(cmd *cobra.Command, s subject, arg string) error {
	id, err := parseCheckpointID(arg)
	if err == nil {
		_, err = s.store.State(id)
	}
	if err != nil {
		return err
	}
	out := cmd.OutOrStdout()
	outcome, err := g.carry(cmd, s.store, room.Order{Restore: id, Path: s.path, Preview: true})
	if err != nil {
		return err
	}
	isFolder := s.store.IsFolder()
	if taken := session.WhoseWork(outcome.Changes); taken != "" && (isFolder || atTerminal()) {
		fmt.Fprintln(out, safetext.Line(taken))
		if !agreesAtTerminal(cmd) {
			return errors.New("nothing was restored")
		}
	}
	outcome, err = g.carry(cmd, s.store, room.Order{Restore: id, Path: s.path})
	what := "text"
	if isFolder {
		what = "folder"
		for _, change := range outcome.Changes {
			fmt.Fprintf(out, "%-8s %s\n", change.Kind, safetext.Line(change.Path))
		}
	}
	switch {
	case err != nil:
	case len(outcome.Changes) == 0 && !isFolder:
		fmt.Fprintf(out, "The text already equals checkpoint %d.\n", id)
	case len(outcome.Changes) == 0:
		fmt.Fprintf(out, "Nothing differs from checkpoint %d.\n", id)
	default:
		fmt.Fprintf(out, "Restored checkpoint %d. The %s before that is checkpoint %d.\n", id, what, outcome.Before)
	}
	return err
}

func atTerminal() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// agreesAtTerminal asks a person. A script has said yes by running the command.
func agreesAtTerminal(cmd *cobra.Command) bool {
	if !atTerminal() {
		return true
	}
	fmt.Fprint(cmd.ErrOrStderr(), "Restore? [y/N] ")
	line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // no line is no yes
	return strings.HasPrefix(strings.ToLower(line), "y")
}
