package cli

import (
	"errors"
	"path/filepath"

	"github.com/adrg/xdg"
	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

// globals holds the flags that say which room a command is about.
type globals struct {
	dataDirFlag string
	room        string
}

func (g *globals) dataDir() string {
	if g.dataDirFlag != "" {
		return g.dataDirFlag
	}
	return filepath.Join(xdg.DataHome, "esbt-edit")
}

// roomFlag gives cmd the --room flag, which completes to the stored rooms.
func (g *globals) roomFlag(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&g.room, "room", "r", "", "the room's `NAME`")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("room", g.completeRoom))
}

// roomOrFolderFlag is roomFlag for a command that, inside a shared folder, is about that folder's room.
func (g *globals) roomOrFolderFlag(cmd *cobra.Command) {
	g.roomFlag(cmd)
	cmd.Flag("room").Usage += " (default: that of the shared folder that you are in)"
	cmd.PreRun = func(cmd *cobra.Command, _ []string) {
		if !cmd.Flags().Changed("room") { // an empty one may be a script's unset variable
			g.room, _ = g.roomAround(".")
		}
	}
}

func (g *globals) completeRoom(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	rooms, _ := store.List(g.dataDir()) // a shell has nowhere to show the error
	names := make([]string, len(rooms))
	for i, room := range rooms {
		names[i] = room.Name
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// roomName is the checked and normalised value of --room.
func (g *globals) roomName() (string, error) {
	if g.room == "" {
		return "", usagef("name a room with --room NAME")
	}
	name, err := store.CheckName(g.room)
	if err != nil {
		return "", usageError{err}
	}
	return name, nil
}

// openStore opens the room that --room names, which must exist.
func (g *globals) openStore() (*store.Store, error) { return g.openStoreWith(store.OpenExisting) }

func (g *globals) openStoreWith(open func(dataDir, room string) (*store.Store, error)) (*store.Store, error) {
	name, err := g.roomName()
	if err != nil {
		return nil, err
	}
	return open(g.dataDir(), name)
}

// withStore runs use on the room that --room names.
func (g *globals) withStore(use func(*store.Store) error) error {
	room, err := g.openStore()
	if err != nil {
		return err
	}
	return errors.Join(use(room), room.Close())
}
