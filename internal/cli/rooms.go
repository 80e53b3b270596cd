package cli

import (
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
)

func newRoomsCommand(g *globals) *cobra.Command {
	cmd := newRoomsListCommand(g)
	cmd.Use, cmd.Aliases, cmd.Short = "rooms", nil, "List or remove the rooms stored on this machine"
	cmd.Example = "  esbt-edit rooms\n  esbt-edit rooms --json\n  esbt-edit rooms remove notes"
	cmd.AddCommand(newRoomsListCommand(g), newRoomsRemoveCommand(g))
	return cmd
}

// roomJSON is one entry of rooms --json.
type roomJSON struct {
	Name     string    `json:"name"`
	Modified time.Time `json:"modified"`
	Bytes    int64     `json:"bytes"`
	Open     bool      `json:"open"`
	Path     string    `json:"path"`
	SharedAs string    `json:"sharedAs"`           // its name on the network
	Identity string    `json:"identity,omitempty"` // equal on its members' machines
	Folder   bool      `json:"folder,omitempty"`
	Root     string    `json:"root,omitempty"` // of a folder, on this machine
}

func newRoomsListCommand(g *globals) *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:               "list",
		Aliases:           []string{"ls"},
		Short:             "List the rooms, the most recently changed first",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			stored, err := store.List(g.dataDir())
			if err != nil {
				return err
			}
			rooms := g.peekAtRooms(stored)
			if asJSON {
				entries := make([]roomJSON, len(rooms))
				for i, room := range rooms {
					entries[i] = roomJSON{room.Name, room.Modified.UTC().Truncate(time.Second), room.Bytes, room.Open, room.Path, room.shared, "", room.folder != nil, ""}
					if room.folder != nil {
						entries[i].Root = room.folder.Root
					}
					if room.roster != nil {
						entries[i].Identity = room.roster.Identity()
					}
				}
				return printJSON(cmd.OutOrStdout(), entries)
			}
			if len(rooms) == 0 {
				fmt.Fprintln(cmd.ErrOrStderr(), "No rooms yet. Start one with: esbt-edit --room NAME")
				return nil
			}
			rows := [][]string{{"ROOM", "CHANGED", "SIZE", "STATE", ""}}
			for _, room := range rooms {
				state := "closed"
				if room.Open {
					state = "open"
				}
				note := room.note(rooms)
				rows = append(rows, []string{room.Name, localTime(room.Modified), noun.Bytes(room.Bytes), state, note})
				if note != "" {
					rows[0][4] = "WHICH"
				}
			}
			return printColumns(cmd.OutOrStdout(), rows)
		},
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func newRoomsRemoveCommand(g *globals) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "remove NAME...",
		Aliases: []string{"rm"},
		Short:   "Delete this machine's copy of rooms",
		Long: "Delete this machine's copy of a room for good: its text, history and member list.\n" +
			"Text that is in no file is first saved under backups/ in the data folder.\n" +
			"Files and other machines' copies stay. A room that is open is refused.",
		ValidArgsFunction: g.completeRoom,
		RunE: func(cmd *cobra.Command, names []string) error {
			if g.room != "" {
				names = append(names, g.room)
			}
			if len(names) == 0 {
				return usagef("name the room to remove (esbt-edit rooms lists them)")
			}
			for i, given := range names {
				var err error
				names[i], err = store.CheckName(given)
				if err != nil {
					return usageError{err}
				}
			}
			var failures []error
			for _, name := range names {
				failures = append(failures, g.removeRoom(cmd.OutOrStdout(), name))
			}
			return errors.Join(failures...)
		},
	}
	g.roomFlag(cmd)
	return cmd
}

func (g *globals) removeRoom(out io.Writer, name string) error {
	stored, err := store.List(g.dataDir())
	for _, info := range stored {
		if info.Name != name {
			continue
		} else if info.Open {
			return fmt.Errorf("room %q is %w: close it first", name, store.ErrInUse)
		}
		var backup string
		backup, err = room.SaveUnfiled(g.dataDir(), info)
		if backup != "" && err == nil {
			fmt.Fprintf(out, "What was in no file is saved in %s.\n", backup)
		}
	}
	if err != nil {
		return fmt.Errorf("room %q stays, since its text could not be saved: %w", name, err)
	}
	err = store.Remove(g.dataDir(), name)
	if err == nil {
		fmt.Fprintf(out, "Removed room %q.\n", name)
	}
	return err
}
