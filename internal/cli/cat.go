package cli

import "github.com/spf13/cobra"

func newCatCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cat [--room NAME] [PATH]",
		Short: "Print a room's text, or a file of its folder",
		Long: "Print the text that this machine has stored for a room, also while an editor has it open.\n" +
			"A pipe or a file gets the exact text, as UTF-8. A terminal is shown marks for control characters.",
		Example:           "  esbt-edit cat --room notes > notes.txt\n  esbt-edit cat --room app cmd/main.go",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: g.completePath,
		RunE: func(cmd *cobra.Command, args []string) error {
			return g.withSubject(args, func(s subject) error {
				text, err := s.present()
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
