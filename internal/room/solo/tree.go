package solo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// mostListed bounds the time and memory that a home folder or a whole disk would take.
const mostListed = 200_000

// tree is a folder whose files are edited alone. Nothing is written in it unasked.
type tree struct {
	files *Files
	root  string
}

// Tree returns the files under a folder, which open as sessions of f.
func (f *Files) Tree(root string) session.Tree { return tree{f, root} }

func (t tree) Root() string { return t.root }

func (t tree) onDisk(path string) string { return filepath.Join(t.root, filepath.FromSlash(path)) }

func (t tree) List(ctx context.Context) ([]session.Entry, error) {
	paths, err := folder.List(ctx, t.root, mostListed)
	if len(paths) >= mostListed {
		err = fmt.Errorf("only the first %d files are listed: type a path from ./ to open another", mostListed)
	}
	entries := make([]session.Entry, len(paths))
	for i, path := range paths {
		entries[i].Path = path
	}
	return entries, err
}

func (t tree) Text(path string) (string, error) {
	file, err := textfile.Read(t.onDisk(path), t.files.Encoding)
	if err != nil {
		return "", err
	}
	return file.Text, nil
}

func (t tree) Open(path string) (session.Session, error) {
	s, err := t.files.Open(t.onDisk(path))
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (tree) Release(s session.Session) error {
	if lone, ok := s.(session.Lone); ok {
		return lone.Close()
	}
	return nil
}

// change does something to a path, and words its failure.
func (t tree) change(verb, path string, do func(onDisk string) error) error {
	err := errors.New("you started this editor with --read-only: to change files, start it without")
	if !t.files.ReadOnly {
		err = do(t.onDisk(path))
	}
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		err = failure.Err
	}
	if err != nil {
		return fmt.Errorf("cannot %s %s: %w", verb, path, err)
	}
	return nil
}

// makeRoomFor makes the folders above a path that neither a file nor an unsaved text has.
func (t tree) makeRoomFor(path string) error {
	if _, err := os.Lstat(path); err == nil || t.files.At(path) != nil {
		return session.ErrExists
	}
	return os.MkdirAll(filepath.Dir(path), 0o777)
}

func (t tree) Create(path string) error {
	return t.change("create", path, func(path string) error {
		if err := t.makeRoomFor(path); err != nil {
			return err
		}
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return err
		}
		return file.Close()
	})
}

func (t tree) Rename(from, to string) error {
	return t.change("rename", from, func(from string) error {
		to := t.onDisk(to)
		if !isRespelling(from, to) {
			if err := t.makeRoomFor(to); err != nil {
				return err
			}
		}
		if s := t.files.At(from); s != nil {
			return s.move(from, to)
		}
		return os.Rename(from, to)
	})
}

// isRespelling reports whether two paths are one entry of a folder, as a.go and A.go are where case is ignored.
func isRespelling(from, to string) bool {
	a, errA := os.Lstat(from)
	b, errB := os.Lstat(to)
	if errA != nil || errB != nil || !os.SameFile(a, b) {
		return false
	}
	entries, _ := os.ReadDir(filepath.Dir(to))
	for _, entry := range entries {
		if entry.Name() == filepath.Base(to) { // a hard link
			return false
		}
	}
	return true
}

// move renames the session's file. Its edits stay unsaved.
func (s *Session) move(from, to string) error {
	defer s.changed.Raise()
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	if err := os.Rename(from, to); err != nil && !errors.Is(err, fs.ErrNotExist) { // a new text has no file yet
		return err
	}
	s.path = to
	s.update(func(status *session.Status) { status.File = to })
	s.watch()
	return nil
}

func (t tree) Remove(path string) error {
	return t.change("remove", path, func(path string) error {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}
