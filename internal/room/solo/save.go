package solo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Save writes the file. Unless told to overwrite, it returns
// session.ErrChangedOnDisk if another program has changed the file's text.
func (s *Session) Save(overwrite bool) error {
	defer s.changed.Raise()
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	return s.save(overwrite)
}

func (s *Session) save(overwrite bool) error {
	if s.readOnly {
		return errors.New("you opened the file with --read-only: to save, start again without")
	}
	if s.path == "" {
		return session.ErrUnnamed
	}
	text := s.text()
	base, unchanged := s.file, func() bool { return true }
	if !overwrite {
		var err error
		base, unchanged, err = s.checkDisk(text)
		if err != nil {
			return err
		}
	}
	if _, err := os.Stat(filepath.Dir(s.path)); errors.Is(err, fs.ErrNotExist) && s.folderMode != 0 {
		if err := os.MkdirAll(filepath.Dir(s.path), s.folderMode); err != nil {
			return fmt.Errorf("cannot save %s: %w", s.path, err)
		}
	}
	return s.write(s.path, base, text, unchanged)
}

// SaveAs writes the text to path, in the present file's format, and makes that the session's file.
func (s *Session) SaveAs(path string, overwrite bool) error {
	if path == "" {
		return errors.New("the file's name is empty")
	}
	defer s.changed.Raise()
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	if paths.Same(path, s.path) {
		return s.save(overwrite)
	}
	free := func() bool {
		info, err := os.Stat(path)
		return overwrite || err != nil || !plainfile.Is(info) // the write names what is wrong with a folder
	}
	if !free() {
		return session.ErrExists
	}
	err := s.write(path, s.file, s.text(), free)
	if errors.Is(err, session.ErrChangedOnDisk) {
		return session.ErrExists
	}
	if err == nil && !s.closed.Load() {
		s.watch()
	}
	return err
}

// write saves text at path in the format of base, and takes that file for the session's.
func (s *Session) write(path string, base *textfile.File, text string, unchanged func() bool) error {
	file, err := base.With(text)
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", path, err)
	}
	err = textfile.WriteSameFile(path, file.Raw, s.modeFor(path), unchanged)
	switch {
	case errors.Is(err, textfile.ErrChanged):
		return session.ErrChangedOnDisk
	case errors.Is(err, textfile.ErrReadOnly):
		return fmt.Errorf("cannot save %s: %w", path, session.ErrProtected)
	case err != nil:
		return err
	}
	s.path = path
	s.protected.Store(false)
	s.docMu.Lock()
	defer s.docMu.Unlock()
	s.adopt(file)
	return nil
}

// modeFor is the mode of a file that a save creates: a copy of a private file is private too.
func (s *Session) modeFor(path string) os.FileMode {
	if info, err := os.Stat(s.path); err == nil && path != s.path {
		return info.Mode().Perm() | 0o600
	}
	return 0o666
}

// adopt takes file for what the disk holds. It needs diskMu and docMu.
func (s *Session) adopt(file *textfile.File) {
	s.file, s.saved, s.newer, s.warned = file, file.Text, nil, false
	s.update(func(status *session.Status) { status.File, status.Encoding, status.Notices = s.path, file.Label(), nil })
	s.compare() // the user may have typed on
}

// checkDisk returns the file that a save builds on, and a test that the disk still holds it.
func (s *Session) checkDisk(text string) (base *textfile.File, unchanged func() bool, err error) {
	before, statErr := os.Stat(s.path)
	unchanged = func() bool {
		now, err := os.Stat(s.path)
		return err != nil || textfile.Unchanged(before, now)
	}
	if statErr != nil || !plainfile.Is(before) {
		return s.file, unchanged, nil // no text there to lose; the write knows what else is wrong
	}
	disk, err := s.readDisk(text)
	if err == nil && (disk.Text == s.file.Text || disk.Text == text) {
		return disk, unchanged, nil
	}
	s.newer, s.offered = disk, true
	return nil, nil, session.ErrChangedOnDisk
}

// readDisk returns the file as it is now. One that was only converted to
// another encoding is recognised by its text: the last saved one, or mine.
func (s *Session) readDisk(mine string) (*textfile.File, error) {
	if textfile.Holds(s.path, rope.Share(s.file.Raw)) {
		return s.file, nil
	}
	known := func(file *textfile.File) bool {
		return file != nil && (file.Text == s.file.Text || file.Text == mine)
	}
	disk, err := textfile.Read(s.path, s.encoding)
	if s.encoding != "" && !known(disk) {
		if detected, _ := textfile.Read(s.path, ""); known(detected) {
			return detected, nil
		}
	}
	return disk, err
}
