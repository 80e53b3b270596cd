package cli

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
)

// namesFolder reports whether a path is a folder, or by its last slash is to become one.
func namesFolder(path string) bool {
	return path != "" && (isFolder(path) || os.IsPathSeparator(path[len(path)-1]))
}

// storedHome reports whether the room that --room names is a folder, and where that was last.
func (g *globals) storedHome() (home room.Home, isFolder bool) {
	// Opening the room reports whatever is wrong with it.
	_ = g.withStore(func(stored *store.Store) (err error) {
		isFolder = stored.IsFolder()
		home, err = room.HomeOf(stored)
		return err
	})
	return home, isFolder
}

// lastKept is the file or the folder that the room was last kept equal to, if that is still there.
func (g *globals) lastKept() (path string) {
	// Opening the room reports whatever is wrong with it.
	_ = g.withStore(func(stored *store.Store) (err error) {
		path, err = room.LastKept(stored)
		return err
	})
	return path
}

func (g *globals) isFolderRoom() bool {
	_, isFolder := g.storedHome()
	return isFolder
}

// folderOptions reports whether the room is to be opened as a folder, and then says which in the options.
func (p *peerFlags) folderOptions(g *globals, options *room.Options, targets []target) (bool, error) {
	path := targets[0].path
	home, isFolderRoom := g.storedHome()
	if !isFolderRoom && !p.token.Folder && !namesFolder(path) {
		return false, nil
	}
	if p.encoding != "" {
		return true, usagef("--encoding is for one file: a folder shares a file in another encoding as it is, and `esbt-edit --encoding NAME FILE` edits it")
	}
	options.File, options.Dir, options.MoveHere = "", path, p.moveHere
	if namesFolder(path) && home.Root == "" {
		options.OtherRoom, _ = g.roomAround(path)
	}
	if path == "" || namesFolder(path) {
		return true, nil
	}
	inside, err := filepath.Rel(home.Root, paths.Real(path))
	if err == nil && filepath.IsLocal(inside) && inside != "." && home.IsThere() {
		options.Dir = home.Root
	} else if _, err := os.Lstat(path); err == nil {
		return true, usagef("room %q is a folder, and %s is a file outside it: name a folder", g.room, path)
	}
	return true, nil
}

// roomAround returns the room of the shared folder that holds dir, and that folder. Both are "" if there is none.
// Of several rooms it takes the one that is open, or else the one last changed.
func (g *globals) roomAround(dir string) (name, root string) {
	rooms, root := g.roomsAround(dir)
	if len(rooms) == 0 {
		return "", ""
	}
	open := slices.IndexFunc(rooms, func(r storedRoom) bool { return r.Open })
	return rooms[max(0, open)].Name, root
}

// roomsAround lists every room of the shared folder that holds dir, the last changed first.
func (g *globals) roomsAround(dir string) (rooms []storedRoom, root string) {
	root, marker, marked := folder.FindRoot(dir)
	if !marked {
		return nil, ""
	}
	stored, _ := store.List(g.dataDir()) // the picker reports it
	for _, r := range g.peekAtRooms(stored) {
		// A copy of a shared folder is not that folder, but one that was moved is.
		if r.folder != nil && r.folder.Marker == marker && (r.folder.Root == root || !r.folder.IsThere()) {
			rooms = append(rooms, r)
		}
	}
	return rooms, root
}

func (g *globals) carry(cmd *cobra.Command, stored *store.Store, order room.Order) (room.Outcome, error) {
	shared, err := g.sharedName()
	if err != nil {
		return room.Outcome{}, err
	}
	return room.Carry(cmd.Context(), stored, g.dataDir(), shared, order)
}

// folderStats is what stats prints of a whole folder.
type folderStats struct {
	Files       int `json:"files"`
	Binary      int `json:"binary_files"`
	Awaited     int `json:"awaited_files"`
	HeldBack    int `json:"held_back"`
	Checkpoints int `json:"checkpoints"`
	storeStats
}

func printFolderStats(out io.Writer, s subject, asJSON bool) error {
	entries, err := s.folder.List()
	if err != nil {
		return err
	}
	checkpoints, err := s.checkpoints()
	if err != nil {
		return err
	}
	stats := folderStats{Checkpoints: len(checkpoints)}
	stats.storeStats, err = measureStore(s)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if entry.HeldBack != "" {
			stats.HeldBack++
			continue
		}
		stats.Files++
		if entry.Binary {
			stats.Binary++
		}
		if entry.Awaited {
			stats.Awaited++
		}
	}
	if asJSON {
		return printJSON(out, stats)
	}
	return printColumns(out, [][]string{
		{"files", fmt.Sprintf("%d (%d binary, %d yet to arrive)", stats.Files, stats.Binary, stats.Awaited)},
		{"held back", fmt.Sprint(stats.HeldBack)},
		{"checkpoints", fmt.Sprint(stats.Checkpoints)},
		{"history", stats.history()},
		{"stored", fmt.Sprint(stats.StoredBytes, " bytes")},
	})
}
