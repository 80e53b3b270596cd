package cli

import (
	"errors"
	"path"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// subject is what a command is about: a room's one text, a whole folder, or one file of that.
type subject struct {
	store  *store.Store
	folder *room.StoredFolder
	path   string
}

// withSubject runs use on the room that --room names, or on its file at the path, if there is one in paths.
func (g *globals) withSubject(paths []string, use func(subject) error) error {
	stored, err := g.openStoreWith(store.OpenToRead)
	if err != nil {
		return err
	}
	s := subject{store: stored}
	switch {
	case stored.IsFolder() && len(paths) > 0:
		s.path = pathInRoom(stored, paths[0])
	case len(paths) > 0:
		err = usagef("room %q is one text, so %q names nothing in it", stored.Name(), paths[0])
	case !stored.IsFolder():
		s.path = store.TextPath
	}
	if err == nil {
		s.folder, err = room.ReadFolder(stored)
	}
	if err == nil {
		err = use(s)
	}
	return errors.Join(err, stored.Close())
}

// pathInRoom reads a path as `files` lists it, or as an absolute one.
func pathInRoom(stored *store.Store, given string) string {
	if home, _ := room.HomeOf(stored); home.Root != "" && filepath.IsAbs(given) { // opening the room reports damage
		if inside, err := filepath.Rel(home.Root, paths.Real(given)); err == nil {
			given = inside
		}
	}
	return path.Clean(filepath.ToSlash(given))
}

func (s subject) isWholeFolder() bool { return s.path == "" }

func (s subject) needsPath() error {
	return usagef("room %q is a folder: name one of its files, which esbt-edit files lists", s.store.Name())
}

func (s subject) present() (string, error) {
	if s.isWholeFolder() {
		return "", s.needsPath()
	}
	return s.folder.Content(s.path)
}

func (s subject) checkpoints() ([]session.Checkpoint, error) {
	if s.isWholeFolder() {
		return room.FolderCheckpoints(s.store)
	}
	states, err := s.folder.History(s.path)
	return room.CheckpointsOf(states), err
}

// textAt is the text of a checkpoint.
func (s subject) textAt(arg string) (string, error) {
	id, err := parseCheckpointID(arg)
	switch {
	case err != nil:
		return "", err
	case s.path == "":
		return "", s.needsPath()
	}
	states, err := s.folder.History(s.path)
	if err != nil {
		return "", err
	}
	state, err := s.store.StateAt(states, s.path, id)
	if err != nil {
		return "", err
	}
	return room.StateContent(s.store, state)
}

func (g *globals) completePath(*cobra.Command, []string, string) (paths []string, _ cobra.ShellCompDirective) {
	// A shell has nowhere to show the error.
	_ = g.withSubject(nil, func(s subject) error {
		if !s.isWholeFolder() {
			return nil
		}
		entries, err := s.folder.List()
		for _, entry := range entries {
			if entry.HeldBack == "" {
				paths = append(paths, entry.Path)
			}
		}
		return err
	})
	return paths, cobra.ShellCompDirectiveNoFileComp
}
