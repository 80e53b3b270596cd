package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/gofrs/flock"
)

// Everything in the data folder is the user's alone.
const (
	folderMode = 0o700
	fileMode   = 0o600
)

const (
	databaseFile = "room.db"
	// nameFile lets a room be listed without opening it, even when it is damaged.
	nameFile = "name"
	// removeWait outlasts a command that has the room open for a moment.
	removeWait = 500 * time.Millisecond
)

// home is where a room lives. Its folder is named by a hash, so no name is ever a path.
type home struct {
	name, dataDir, folder string
}

func locate(dataDir, room string) (home, error) {
	name, err := CheckName(room)
	digest := sha256.Sum256([]byte(name))
	return home{name, dataDir, filepath.Join(dataDir, "rooms", hex.EncodeToString(digest[:16]))}, err
}

func (h home) database() string { return filepath.Join(h.folder, databaseFile) }
func (h home) journal() string  { return h.database() + "-wal" }

// lock lives outside the folder and is never deleted, or two processes could lock two files of one name.
func (h home) lock() (*flock.Flock, error) {
	folder := filepath.Join(h.dataDir, "locks")
	if err := os.MkdirAll(folder, folderMode); err != nil {
		return nil, err
	}
	return flock.New(filepath.Join(folder, "room-"+filepath.Base(h.folder)), flock.SetPermissions(fileMode)), nil
}

func (h home) mustExist() error {
	_, err := os.Stat(h.folder)
	if errors.Is(err, fs.ErrNotExist) {
		return notFound(fmt.Sprintf("there is no room %q in %s (esbt-edit rooms lists them)", h.name, h.dataDir))
	} else if err != nil {
		return h.cannot("read", err)
	}
	return nil
}

// create builds a missing room under another name and renames it, so that a room is whole or absent.
func (h home) create() error {
	if _, err := os.Stat(h.folder); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	rooms := filepath.Dir(h.folder)
	if err := os.MkdirAll(rooms, folderMode); err != nil {
		return err
	}
	draft, err := os.MkdirTemp(rooms, ".new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(draft) //nolint:errcheck // gone after the rename, and harmless otherwise
	if err := writeSynced(filepath.Join(draft, nameFile), []byte(h.name)); err != nil {
		return err
	}
	if err := createDatabase(filepath.Join(draft, databaseFile)); err != nil {
		return err
	}
	if err := renameSynced(draft, h.folder); err != nil && h.mustExist() != nil {
		return err // and not because another process was quicker
	}
	return nil
}

func writeSynced(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, fileMode)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Sync(), file.Close())
}

// renameSynced makes the new name outlast a loss of power, on the systems that can sync a folder.
func renameSynced(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(to)); err == nil {
		_, _ = folder.Sync(), folder.Close()
	}
	return nil
}

func (h home) usage() (size int64, modified time.Time) {
	for _, path := range []string{h.database(), h.journal()} {
		// A mere reader leaves an empty journal.
		if info, err := os.Stat(path); err == nil && info.Size() > 0 {
			size += info.Size()
			if info.ModTime().After(modified) {
				modified = info.ModTime()
			}
		}
	}
	return size, modified
}

func (h home) isOpen() bool {
	lock, err := h.lock()
	if err != nil {
		return false
	}
	free, err := lock.TryLock()
	return errors.Join(err, lock.Close()) == nil && !free
}

// Info describes a stored room.
type Info struct {
	Name     string
	Modified time.Time
	Bytes    int64
	Open     bool   // in some process, now
	Path     string // its folder
}

// List returns the stored rooms, the most recently changed first.
func List(dataDir string) ([]Info, error) {
	folder := filepath.Join(dataDir, "rooms")
	entries, err := os.ReadDir(folder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot list the rooms: %w", err)
	}
	var rooms []Info
	for _, entry := range entries {
		name, err := os.ReadFile(filepath.Join(folder, entry.Name(), nameFile))
		if errors.Is(err, fs.ErrPermission) {
			return nil, fmt.Errorf("cannot list the rooms: %w", err)
		}
		// Drafts, and folders that were moved aside, are not where their name leads.
		h, err := locate(dataDir, string(name))
		if err != nil || filepath.Base(h.folder) != entry.Name() {
			continue
		}
		size, modified := h.usage()
		rooms = append(rooms, Info{Name: h.name, Modified: modified, Bytes: size, Open: h.isOpen(), Path: h.folder})
	}
	slices.SortFunc(rooms, func(a, b Info) int {
		return cmp.Or(b.Modified.Compare(a.Modified), cmp.Compare(a.Name, b.Name))
	})
	return rooms, nil
}

// Remove deletes a room with its history, unless it is open: then the error is ErrInUse.
func Remove(dataDir, room string) error {
	h, err := locate(dataDir, room)
	if err != nil {
		return err
	}
	if err := h.mustExist(); err != nil {
		return err
	}
	lock, err := h.lock()
	if err != nil {
		return h.cannot("remove", err)
	}
	defer lock.Close() //nolint:errcheck // nothing was written through it
	ctx, cancel := context.WithTimeout(context.Background(), removeWait)
	defer cancel()
	if _, err := lock.TryLockContext(ctx, removeWait/20); errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("room %q is %w: close it first", h.name, ErrInUse)
	} else if err != nil {
		return h.cannot("remove", err)
	}
	// The rename is the one step that removes the room, so a crash leaves no half of it.
	doomed := filepath.Join(filepath.Dir(h.folder), ".removed-"+filepath.Base(h.folder))
	if err = os.RemoveAll(doomed); err == nil {
		err = os.Rename(h.folder, doomed)
	}
	if err == nil {
		err = os.RemoveAll(doomed)
	}
	if err != nil {
		return h.cannot("remove", err)
	}
	return nil
}
