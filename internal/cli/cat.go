package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

func init() { register(newCatCommand) }

func newCatCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cat --room NAME",
		Short: "Print a room's text",
		Long: "Print the text that this machine has stored for a room, also while an editor has it open.\n" +
			"A pipe or a file gets the exact text, as UTF-8. A terminal is shown marks for control characters.",
		Example:           "  esbt-edit cat --room notes > notes.txt",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withText(func(_ *store.Store, doc *crdt.Doc) error {
				return printText(cmd.OutOrStdout(), doc.String())
			})
		},
	}
	g.roomFlag(cmd)
	return cmd
}

// withStore runs use on the room that --room names.
func (g *globals) withStore(use func(*store.Store) error) error {
	room, err := g.openStore()
	if err != nil {
		return err
	}
	return errors.Join(use(room), room.Close())
}

// withText is withStore for a command that needs the room's present text.
func (g *globals) withText(use func(*store.Store, *crdt.Doc) error) error {
	return g.withStore(func(room *store.Store) error {
		doc, err := room.Text().Load(0)
		if err != nil {
			return err
		}
		return use(room, doc)
	})
}
