package room

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/project"
)

// SaveUnfiled copies whatever a closed room has that is in no file into a new backup folder, and returns that, or "".
// Of a room that cannot be read it copies the store itself.
func SaveUnfiled(dataDir string, room store.Info) (backup string, err error) {
	save := func(path string, raw []byte) (err error) {
		if backup == "" {
			if backup, err = newBackup(dataDir); err != nil {
				return err
			}
		}
		_, err = writeBackup(backup, path, raw)
		return err
	}
	s, err := store.OpenToRead(dataDir, room.Name)
	if err == nil {
		err = errors.Join(saveUnfiled(s, save), s.Close())
	}
	if err == nil {
		return backup, nil
	}
	if backup == "" {
		if backup, err = newBackup(dataDir); err != nil {
			return "", err
		}
	}
	return backup, os.CopyFS(filepath.Join(backup, "store"), os.DirFS(room.Path))
}

func holdsText(path, text string) bool {
	file, err := textfile.Read(path, "")
	return err == nil && file.Text == text
}

func saveUnfiled(s *store.Store, save func(path string, raw []byte) error) error {
	stored, err := ReadFolder(s)
	kept, keptErr := LastKept(s)
	if err := errors.Join(err, keptErr); err != nil {
		return err
	}
	for want := range stored.machine.Manifest().Files() {
		file, _ := stored.machine.File(want.ID)
		if !file.Have {
			continue
		}
		content, err := stored.contentOf(want, file)
		if err != nil {
			return err
		}
		onDisk, name := filepath.Join(kept, filepath.FromSlash(file.Path)), want.Path
		if !s.IsFolder() {
			name += ".txt"
		}
		isFiled := kept != "" && (holdsText(onDisk, content) || want.Binary && holdsBytes(onDisk, file.Content))
		if isFiled || content == "" && !s.IsFolder() {
			continue
		}
		if err := save(name, []byte(content)); err != nil {
			return err
		}
	}
	return nil
}

func holdsBytes(path string, hash project.Hash) bool {
	raw, err := os.ReadFile(path)
	return err == nil && project.HashOf(raw) == hash
}
