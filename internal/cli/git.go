package cli

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func newCatchUpCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "catch-up [--room NAME]",
		Short: "Move your git branch to the commit that a partner has pushed",
		Long: `Move your git branch forwards to the commit that a partner has pushed, fetched
from your own remote. The room's files stay as they are, and git updates the
others. It refuses if you have commits of your own, or have staged another
version of a file that the commit changes.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withStore(func(stored *store.Store) error {
				outcome, err := g.carry(cmd, stored, room.Order{CatchUp: true})
				if err == nil {
					fmt.Fprintln(cmd.OutOrStdout(), safetext.Line(outcome.Said))
				}
				return err
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func newCoAuthorsCommand(g *globals) *cobra.Command {
	var staged bool
	cmd := &cobra.Command{
		Use:   "co-authors [--room NAME] [--staged]",
		Short: "Print a Co-authored-by line for each partner in the uncommitted changes",
		Long: `Print a Co-authored-by line for each other person whose text is in the
uncommitted changes, under the name and address that they gave the room. Those
who gave none are named on stderr.`,
		Example: "  esbt-edit co-authors\n  esbt-edit co-authors --room notes --staged",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withSubject(nil, func(s subject) error {
				members, err := g.rosterOf(s.store, roster.Peek)
				if err != nil {
					return err
				}
				others, err := s.folder.CoAuthors(staged, members.Author)
				printCoAuthors(cmd.OutOrStdout(), cmd.ErrOrStderr(), others)
				return err
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&staged, "staged", false, "count only what git is about to commit")
	return cmd
}

func printCoAuthors(out, remarks io.Writer, others []room.CoAuthor) {
	var printed []string
	for _, other := range others {
		switch name := safetext.Line(other.Name); {
		case other.Ambiguous:
			fmt.Fprintf(remarks, "Several people here are called %s, so their text cannot be told apart and is not credited. --name gives each their own.\n", name)
		case other.Credit == "":
			fmt.Fprintf(remarks, "%s wrote some of this, and has given no name for commits. The editor's command credit-me gives one.\n", name)
		case !slices.Contains(printed, other.Credit):
			printed = append(printed, other.Credit)
			fmt.Fprintln(out, "Co-authored-by:", safetext.Line(other.Credit))
		}
	}
}
