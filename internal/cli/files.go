package cli

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// fileJSON is one entry of files --json.
type fileJSON struct {
	Path     string `json:"path"`
	Binary   bool   `json:"binary,omitempty"`
	Awaited  bool   `json:"awaited,omitempty"`
	HeldBack string `json:"heldBack,omitempty"`
}

func newFilesCommand(g *globals) *cobra.Command {
	var asJSON bool
	var order room.Order
	cmd := &cobra.Command{
		Use:   "files [--room NAME]",
		Short: "List a folder's files, and what is held back and why",
		Long: "List the files of a room that is a folder. What is held back is as of the folder's last scan,\n" +
			"which is the present while an editor has it open. Paths start at the top of the folder.",
		Example:           "  esbt-edit files --room app\n  esbt-edit files --room app --share util.go\n  esbt-edit files --room app --share .",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return g.withSubject(nil, func(s subject) error {
				if !s.store.IsFolder() {
					return usagef("room %q is one text, not a folder", s.store.Name())
				}
				if len(order.Share)+len(order.Unshare) == 0 {
					return listFiles(cmd, s, asJSON)
				}
				for _, paths := range [][]string{order.Share, order.Unshare} {
					for i, path := range paths {
						paths[i] = pathInRoom(s.store, path)
					}
				}
				if _, err := g.carry(cmd, s.store, order); err != nil {
					return err
				}
				return noteAbsent(cmd, s, order.Share)
			})
		},
	}
	g.roomOrFolderFlag(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().StringArrayVar(&order.Share, "share", nil, "say yes to the file at `PATH`, or to all that wait in that folder; may be repeated")
	cmd.Flags().StringArrayVar(&order.Unshare, "unshare", nil, "keep `PATH` at home until --share; the peers keep what they have")
	return cmd
}

// noteAbsent points out a path that may be mistyped. It is no error, since a file may be shared before it is made.
func noteAbsent(cmd *cobra.Command, s subject, paths []string) error {
	home, err := room.HomeOf(s.store)
	for _, path := range paths {
		if _, missing := os.Lstat(filepath.Join(home.Root, path)); err == nil && missing != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s is not here now. It is shared if you or a peer make it.\n", safetext.Line(path))
		}
	}
	return err
}

func listFiles(cmd *cobra.Command, s subject, asJSON bool) error {
	entries, err := s.folder.List()
	if err != nil {
		return err
	}
	list, rows := make([]fileJSON, len(entries)), make([][]string, len(entries))
	for i, entry := range entries {
		list[i], rows[i] = fileJSON{entry.Path, entry.Binary, entry.Awaited, entry.HeldBack}, []string{stateOf(entry), entry.Path}
		if entry.HeldBack != "" {
			rows[i][1] += "  (" + entry.HeldBack + ")"
		}
	}
	if asJSON {
		return printJSON(cmd.OutOrStdout(), list)
	}
	return printColumns(cmd.OutOrStdout(), rows)
}

func stateOf(entry session.Entry) string {
	switch {
	case entry.HeldBack != "":
		return "held back"
	case entry.Awaited:
		return "awaited"
	case entry.Binary:
		return "binary"
	}
	return "text"
}
