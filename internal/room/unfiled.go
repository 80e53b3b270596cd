package room

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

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
	s, err := store.OpenExisting(dataDir, room.Name)
	if err == nil {
		unfiled := unfiledText
		if s.IsFolder() {
			unfiled = unfiledOfFolder
		}
		err = errors.Join(unfiled(s, save), s.Close())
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

func unfiledText(s *store.Store, save func(path string, raw []byte) error) error {
	doc, err := s.Text().Load(0)
	if err != nil || doc.Len() == 0 {
		return err
	}
	kept, err := s.LatestLog(baseLog)
	if err != nil || kept != "" && holdsText(strings.TrimPrefix(kept, baseLog), doc.String()) {
		return err
	}
	return save("text.txt", []byte(doc.String()))
}

func unfiledOfFolder(s *store.Store, save func(path string, raw []byte) error) error {
	stored, err := ReadFolder(s)
	home, homeErr := HomeOf(s)
	if err := errors.Join(err, homeErr); err != nil {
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
		onDisk := filepath.Join(home.Root, filepath.FromSlash(file.Path))
		if home.Root != "" && file.Path != "" && (holdsText(onDisk, content) || want.Binary && holdsBytes(onDisk, file.Content)) {
			continue
		}
		if err := save(want.Path, []byte(content)); err != nil {
			return err
		}
	}
	return nil
}

func holdsBytes(path string, hash project.Hash) bool {
	raw, err := os.ReadFile(path)
	return err == nil && project.HashOf(raw) == hash
}
