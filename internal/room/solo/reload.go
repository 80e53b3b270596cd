package solo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// watch follows the file at s.path, in place of any earlier one.
func (s *Session) watch() {
	s.stopWatch()
	if folder, err := os.Stat(filepath.Dir(s.path)); err == nil {
		s.folderMode = folder.Mode().Perm() | 0o700
	}
	s.protected.Store(textfile.Protected(s.path))
	ctx, cancel := context.WithCancel(context.Background())
	s.stopWatch = cancel
	changes := textfile.Poll(ctx, s.path)
	go func() {
		defer crash.Guard()
		for {
			s.look() // at once too: a change between the reading and the watching sends no signal
			select {
			case <-changes:
			case <-ctx.Done():
				return
			}
		}
	}()
}

// look notes what has become of the file. Only Reload changes the text.
func (s *Session) look() {
	defer s.changed.Raise()
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	if s.closed.Load() {
		return
	}
	s.protected.Store(textfile.Protected(s.path))
	disk, err := s.readDisk(s.file.Text)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		s.newer = nil
		if len(s.file.Raw) > 0 {
			s.warn(filepath.Base(s.path) + " is gone from the disk; saving writes it again")
		}
	case err != nil:
		s.newer = nil
		s.warn(filepath.Base(s.path) + " changed on disk, and is not reloaded: " + err.Error())
	case disk.Text == s.file.Text:
		s.file, s.newer = disk, nil
		s.warn("")
		s.update(func(status *session.Status) { status.Encoding = disk.Label() })
	case s.newer == nil || s.newer.Text != disk.Text:
		s.newer, s.offered = disk, false
	}
}

// warn shows what is amiss with the file. With "" it withdraws that, but no other notice.
func (s *Session) warn(notice string) {
	if notice != "" || s.warned {
		s.update(func(status *session.Status) { status.Notices = session.Notices(notice) })
	}
	s.warned = notice != ""
}

// Reload implements session.Lone.
func (s *Session) Reload(discard bool, setText func(string) error) (bool, error) {
	// The caller has docMu, and may not wait for the disk. Whoever has diskMu signals afterwards.
	if !s.diskMu.TryLock() {
		if discard {
			return false, errors.New("the file is being read or written: try again")
		}
		return false, nil
	}
	defer s.diskMu.Unlock()
	switch {
	case s.newer == nil && discard:
		return false, errors.New("the file on disk has no newer text to load")
	case s.newer == nil:
		return false, nil
	case holds(s.doc, s.newer.Text):
		s.adopt(s.newer)
		return false, nil
	case !discard && (s.offered || !holds(s.doc, s.saved)):
		// Not even once the edits are undone: a reload then would take away their redo.
		s.offered = true
		s.warn("another program rewrote " + filepath.Base(s.path) + "; saving will ask which text to keep")
		return false, nil
	}
	if s.readOnly { // its editor refuses every edit, and has nothing to undo
		setText = func(text string) error { return textdiff.Apply(s.doc, textdiff.Edits(s.doc.String(), text)) }
	}
	if err := setText(s.newer.Text); err != nil {
		s.offered = true
		return false, err
	}
	s.doc.Flush()
	s.adopt(s.newer)
	return true, nil
}
