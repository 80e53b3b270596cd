package cli

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func init() { register(newRestoreCommand) }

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
			return g.withSubject(args[1:], func(s subject) error {
				if s.folder != nil {
					return g.restoreFolder(cmd, s, args[0])
				}
				return restore(cmd.OutOrStdout(), s, args[0])
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func restore(out io.Writer, s subject, id string) error {
	room := s.store
	doc, err := s.document()
	if err != nil {
		return err
	}
	wanted, err := s.textAt(id)
	if err != nil {
		return err
	}
	present := doc.String()
	if present == wanted {
		fmt.Fprintf(out, "The text already equals checkpoint %s.\n", id)
		return nil
	}
	if err := room.AddCheckpoint("before restoring "+id, present); err != nil {
		return err
	}
	checkpoints, err := room.Checkpoints()
	if err != nil {
		return err
	}
	if err := textdiff.Apply(doc, textdiff.Edits(present, wanted)); err != nil {
		return fmt.Errorf("cannot restore checkpoint %s: %w", id, err)
	}
	if err := room.Text().Append(doc.Flush()); err != nil {
		return err
	}
	fmt.Fprintf(out, "Restored checkpoint %s.", id)
	if present != "" {
		fmt.Fprintf(out, " The text before that is checkpoint %d.", checkpoints[0].ID)
	}
	fmt.Fprintln(out)
	return nil
}
