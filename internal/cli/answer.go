package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

func newAnswerCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "answer [--room NAME] [ANSWER]",
		Short: "See or answer what an open room is asking",
		Long: "Print the question that a running editor or `serve` has about its text, with the answers that\n" +
			"it takes, or give one of them.",
		Example:           "  esbt-edit answer --room notes\n  esbt-edit answer --room notes keep-both",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: g.completeAnswer,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withStore(func(s *store.Store) error { return answer(cmd.Context(), cmd.OutOrStdout(), s, args) })
		},
	}
	g.roomOrFolderFlag(cmd)
	return cmd
}

func (g *globals) completeAnswer(cmd *cobra.Command, _ []string, _ string) (words []string, _ cobra.ShellCompDirective) {
	if s, err := g.openStore(); err == nil {
		defer s.Close() //nolint:errcheck // it was only read
		if q, _ := room.OpenQuestion(cmd.Context(), s); q != nil {
			for _, a := range q.Answers {
				words = append(words, a.Word)
			}
		}
	}
	return words, cobra.ShellCompDirectiveNoFileComp
}

func answer(ctx context.Context, out io.Writer, s *store.Store, words []string) error {
	q, err := room.OpenQuestion(ctx, s)
	switch {
	case err != nil:
		return err
	case q == nil && len(words) == 0:
		fmt.Fprintln(out, "No question is open.")
		return nil
	case q == nil:
		return fmt.Errorf("no question is open in room %q", s.Name())
	case len(words) == 0:
		fmt.Fprintln(out, safetext.Line(q.String()))
		for _, a := range q.Answers {
			fmt.Fprintf(out, "  %-12s %s\n", safetext.Line(a.Word), safetext.Line(a.Meaning))
		}
		return nil
	case !slices.ContainsFunc(q.Answers, func(a session.Answer) bool { return a.Word == words[0] }):
		return usagef("%q is no answer to the open question: leave it out to see the answers", words[0])
	}
	return room.Answer(ctx, s, q.ID, words[0])
}

// answerCommand is how a log spells the command for a room.
func (g *globals) answerCommand(options room.Options) string {
	command := "esbt-edit answer --room " + safetext.ShellWord(cmp.Or(options.Name, options.Network.Room))
	if g.dataDirFlag != "" {
		command += " --data-dir " + safetext.ShellWord(g.dataDirFlag)
	}
	return command
}
