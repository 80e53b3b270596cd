package room

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// hasPast reports whether the room has had files or a folder, so that another folder is not its first share.
func (h *home) hasPast(was Home) (past bool) {
	h.room.query(func(m *project.Machine) { past = m.Manifest().Len() > 0 })
	return past || was.Root != ""
}

// isCopy tells a backup from the folder itself. All that has happened since the backup would count as undone.
func (h *home) isCopy(was Home, files []*project.File) bool {
	if was.Marked == 0 || was.Marked == folder.MarkedAt(h.root) {
		return false
	}
	disk, err := folder.Open(h.root, folder.Options{Disk: h.room.options.Disk})
	return err != nil || !slices.ContainsFunc(files, func(file *project.File) bool {
		return file.Path != "" && file.Stamp != folder.Stamp{} && file.Stamp == disk.StampAt(file.Path)
	})
}

// refuseMove comes before a folder that is new to the room is touched. Naming a room in the
// wrong folder is an easy slip, and the members would have all of it within a second.
func (h *home) refuseMove(was Home) error {
	extra, err := h.extraFiles()
	elsewhere := was.Root != h.root && was.IsThere()
	if err != nil || len(extra) == 0 && !elsewhere {
		return err
	}
	var files int
	var shared bool
	h.room.query(func(m *project.Machine) { files, shared = m.Manifest().Len(), m.Standing().Shared })
	name := h.room.store.Name()
	text, effect := fmt.Sprintf("%s is new to room %q", h.root, name), "writes the room's "+noun.Count(files, "file")+" here"
	if elsewhere {
		text += ", whose folder is " + was.Root
	}
	if len(extra) > 0 {
		text += fmt.Sprintf(". It has %s that the room lacks: %s", noun.Count(len(extra), "file"), noun.Some(extra))
		effect += ", and shares those of yours that are tracked or that you choose"
	}
	text += ". Nothing was sent or written. For another project, choose another room"
	if !shared {
		text += ", or clear this one, whose files no peer has had: `esbt-edit rooms remove " + safetext.ShellWord(name) + "`"
	}
	return errors.New(safetext.Line(text + ". To keep the room here from now on, start with --move-here, which " + effect))
}

// extraFiles lists what the folder would bring to the room under new paths.
func (h *home) extraFiles() (paths []string, err error) {
	if _, err := os.Stat(h.root); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	memory, err := h.room.store.Setting(rulesKey) // for what is shared by name
	if err != nil {
		return nil, err
	}
	disk, err := folder.Open(h.root, folder.Options{Memory: memory})
	if err != nil {
		return nil, err
	}
	if err := disk.ForgetBranches(); err != nil {
		return nil, err
	}
	listing, err := disk.Scan(h.room.ctx)
	h.room.query(func(m *project.Machine) {
		for _, file := range listing.Files {
			if _, known := m.Manifest().At(file.Path); !known {
				paths = append(paths, file.Path)
			}
		}
	})
	return paths, err
}
