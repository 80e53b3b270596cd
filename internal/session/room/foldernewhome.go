package room

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
	"github.com/esbt-edit/esbt-edit/internal/text/noun"
	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// hasPast reports whether the room has had files or a folder, so that another folder is not its first share.
func (h *home) hasPast(was Home) (past bool) {
	h.folder.query(func(m *foldersync.Machine) { past = m.Manifest().Len() > 0 })
	return past || was.Root != ""
}

// refuseExtraFiles comes before a folder that is new to the room is touched. Naming a room in
// the wrong folder is an easy slip, and the members would have all of it within a second.
func (h *home) refuseExtraFiles(was Home) error {
	extra, err := h.extraFiles()
	if err != nil || len(extra) == 0 {
		return err
	}
	name, wayBack := h.folder.store.Name(), ""
	if was.Root != h.root && was.IsThere() {
		wayBack = "The room's own folder is " + safetext.Line(was.Root) + ". "
	}
	return fmt.Errorf("%s is new to room %q, and has %s that the room lacks: %s. Nothing was sent or written. %s"+
		"For another project, choose another room. To keep the room in this folder and share those files too, start with --add-files",
		safetext.Line(h.root), name, noun.Count(len(extra), "file"), safetext.Line(some(extra)), wayBack)
}

// extraFiles lists what the folder would bring to the room under new paths.
func (h *home) extraFiles() (paths []string, err error) {
	if _, err := os.Stat(h.root); errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	disk, err := folder.Open(h.root, folder.Options{})
	if err != nil {
		return nil, err
	}
	listing, err := disk.Scan(h.folder.ctx)
	h.folder.query(func(m *foldersync.Machine) {
		for _, file := range listing.Files {
			if _, known := m.Manifest().At(file.Path); !known {
				paths = append(paths, file.Path)
			}
		}
	})
	return paths, err
}
