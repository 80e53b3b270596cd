package folder

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// The marker holds only a random ID. Which room that means is in the data folder, so a cloned repository cannot choose one.
const (
	markerFolder = ".esbt"
	markerFile   = markerFolder + "/id"
)

var markerID = lazy.Regexp(`^[A-Z2-7]{26,64}$`)

func readMarker(dir string) (id string, ok bool) {
	if info, err := os.Lstat(filepath.Join(dir, markerFolder)); err != nil || !info.IsDir() {
		return "", false
	}
	raw, _ := readRegular(filepath.Join(dir, markerFile), 128) // unreadable is as good as absent
	id = strings.TrimSpace(string(raw))
	return id, markerID().MatchString(id)
}

// MarkedAt is when a folder's marker was made, in Unix nanoseconds, or 0 if it has none or the system does not say.
func MarkedAt(dir string) int64 {
	marker := filepath.Join(dir, markerFile)
	info, err := os.Lstat(marker)
	if err != nil {
		return 0
	}
	return cmp.Or(bornAt(marker, info), stampOf(info).Changed)
}

// FindRoot returns the nearest marked folder at or above dir, and its ID.
func FindRoot(dir string) (root, id string, ok bool) {
	root, err := filepath.Abs(dir)
	if err != nil {
		return "", "", false
	}
	if real, err := filepath.EvalSymlinks(root); err == nil {
		root = real
	}
	for ; ; root = filepath.Dir(root) {
		if id, ok := readMarker(root); ok {
			return root, id, true
		}
		if filepath.Dir(root) == root {
			return "", "", false
		}
	}
}

// Mark returns the folder's ID, and writes a marker if there is none. One that has vanished since Open gets its ID back.
func (f *Folder) Mark() (id string, err error) {
	id, marked := readMarker(f.dir)
	if !marked {
		id = rand.Text()
		if known := f.id.Load(); known != nil {
			id = *known
		}
		if err := f.change(func(root *os.Root) error { return f.writeMarker(root, id) }); err != nil {
			return "", failure("write", f.abs(markerFolder), err)
		}
	}
	f.id.Store(&id)
	return id, nil
}

func (f *Folder) writeMarker(root *os.Root, id string) error {
	if err := root.Mkdir(markerFolder, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if info, err := root.Lstat(markerFolder); err != nil || !info.IsDir() {
		return errors.New("something else has that name")
	}
	for _, file := range [][2]string{{markerFolder + "/" + gitIgnore, "*"}, {markerFile, id}} {
		_ = root.Remove(file[0]) // it may be a link
		if err := root.WriteFile(file[0], []byte(file[1]+"\n"), 0o666); err != nil {
			return err
		}
	}
	return f.syncEach([]string{markerFile})
}

// present returns ErrGone unless the folder is the one that was opened.
func (f *Folder) present() error {
	known := f.id.Load()
	if known == nil {
		if info, err := os.Lstat(f.dir); err != nil || !info.IsDir() {
			return ErrGone
		}
		return nil
	}
	stamp := f.StampAt(markerFile)
	if last := f.marker.Load(); last != nil && *last == stamp {
		return nil
	}
	if id, _ := readMarker(f.dir); id != *known {
		return ErrGone
	}
	f.marker.Store(&stamp)
	return nil
}
