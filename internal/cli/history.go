package cli

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func newHistoryCommand(g *globals) *cobra.Command {
	cmd := newHistoryListCommand(g)
	cmd.Use, cmd.Aliases, cmd.Short = "history --room NAME [PATH]", nil, "List, show or compare a room's checkpoints"
	cmd.Long = "Checkpoints are earlier states of a room's text. They are taken over time and before a large\n" +
		"deletion, thinned with age, and never leave this machine. esbt-edit restore brings one back.\n" +
		"A folder has checkpoints as a whole, and with PATH those of one file."
	cmd.Example = "  esbt-edit history --room notes\n  esbt-edit history show --room notes 12\n  esbt-edit history diff --room notes 12"
	cmd.AddCommand(newHistoryListCommand(g), newHistoryShowCommand(g), newHistoryDiffCommand(g))
	return cmd
}

// checkpointJSON is one entry of history --json.
type checkpointJSON struct {
	ID         int64     `json:"id"`
	Time       time.Time `json:"time"`
	Characters int       `json:"characters"`
	Reason     string    `json:"reason"`
}

func newHistoryListCommand(g *globals) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:               "list [--room NAME] [PATH]",
		Aliases:           []string{"ls"},
		Short:             "List the checkpoints, newest first",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: g.completePath,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withSubject(args, func(s subject) error {
				checkpoints, err := s.checkpoints()
				if err != nil {
					return err
				}
				if asJSON {
					entries := make([]checkpointJSON, len(checkpoints))
					for i, c := range checkpoints {
						entries[i] = checkpointJSON{c.ID, c.Time.UTC().Truncate(time.Second), c.Chars, c.Reason}
					}
					return printJSON(cmd.OutOrStdout(), entries)
				}
				if len(checkpoints) == 0 {
					fmt.Fprintf(cmd.ErrOrStderr(), "Room %q has no checkpoints yet.\n", s.store.Name())
					return nil
				}
				rows := [][]string{{"ID", "TAKEN", "CHARACTERS", "REASON"}}
				for _, c := range checkpoints {
					rows = append(rows, []string{fmt.Sprint(c.ID), localTime(c.Time), fmt.Sprint(c.Chars), c.Reason})
				}
				if s.isWholeFolder() {
					for i, row := range rows {
						rows[i] = slices.Delete(row, 2, 3)
					}
				}
				return printColumns(cmd.OutOrStdout(), rows)
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func newHistoryShowCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "show [--room NAME] ID [PATH]",
		Short:             "Print a checkpoint's text",
		Args:              checkpointArgs(1),
		ValidArgsFunction: g.completeCheckpoint,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withSubject(args[1:], func(s subject) error {
				text, err := s.textAt(args[0])
				if err != nil {
					return err
				}
				return printText(cmd.OutOrStdout(), text)
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func newHistoryDiffCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:               "diff [--room NAME] ID [ID] [PATH]",
		Short:             "Show what changed from a checkpoint to the present text, or to another checkpoint",
		Args:              checkpointArgs(2),
		ValidArgsFunction: g.completeCheckpoint,
		RunE: func(cmd *cobra.Command, args []string) error {
			ids, paths := splitCheckpointArgs(args, 2)
			return g.withSubject(paths, func(s subject) error {
				old, err := s.textAt(ids[0])
				if err != nil {
					return err
				}
				newName, new, err := laterText(s, ids[1:])
				if err != nil {
					return err
				}
				return printText(cmd.OutOrStdout(), textdiff.Unified("checkpoint-"+args[0], newName, old, new))
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

// laterText is the checkpoint that ids names, or without one the present text.
func laterText(s subject, ids []string) (name, text string, err error) {
	if len(ids) > 0 {
		text, err = s.textAt(ids[0])
		return "checkpoint-" + ids[0], text, err
	}
	text, err = s.present()
	return "now", text, err
}

// checkpointArgs accepts from one checkpoint ID up to most, and then a path.
func checkpointArgs(most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return usagef("name a checkpoint by its ID, which esbt-edit history lists")
		}
		if _, err := parseCheckpointID(args[0]); err != nil {
			return err
		}
		ids, _ := splitCheckpointArgs(args, most)
		return cobra.MaximumNArgs(len(ids)+1)(cmd, args)
	}
}

func splitCheckpointArgs(args []string, most int) (ids, paths []string) {
	n := 1
	for ; n < min(most, len(args)); n++ {
		if _, err := parseCheckpointID(args[n]); err != nil {
			break
		}
	}
	return args[:n], args[n:]
}

func parseCheckpointID(arg string) (int64, error) {
	id, err := strconv.ParseInt(arg, 10, 64)
	if err != nil {
		return 0, usagef("%q is not a checkpoint's ID, which is a number that esbt-edit history lists", arg)
	}
	return id, nil
}

func (g *globals) completeCheckpoint(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	var choices []string
	// A shell has nowhere to show the error.
	_ = g.withSubject(nil, func(s subject) error {
		checkpoints, err := s.checkpoints()
		for _, c := range checkpoints {
			choices = append(choices, cobra.CompletionWithDesc(fmt.Sprint(c.ID), localTime(c.Time)))
		}
		return err
	})
	return choices, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
}
