// Package solo is a file edited alone: no network, no store, and no write
// until the user saves.
package solo

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
)

// Session is one file open for editing.
type Session struct {
	path, encoding, dataDir string
	readOnly                bool
	changed                 chan struct{}

	docMu    sync.Mutex
	doc      *crdt.Doc
	saved    string // the text as last read or saved, under docMu
	revision uint64 // of doc when status.Unsaved was worked out, under docMu

	saveMu sync.Mutex
	file   *textfile.File // as last read or saved, under saveMu

	statusMu sync.Mutex
	status   session.Status
}

var _ session.Session = (*Session)(nil)

// Open reads the file at path, which need not exist yet. dataDir is where a
// rescue copy goes if it cannot go beside the file.
func Open(path, encoding, dataDir string, readOnly bool) (*Session, error) {
	file, err := textfile.Read(path, encoding)
	if errors.Is(err, fs.ErrNotExist) && !readOnly {
		// Better to say so now than after the typing.
		if _, err := os.Stat(filepath.Dir(path)); err != nil {
			return nil, fmt.Errorf("cannot create %s: the folder %s does not exist", path, filepath.Dir(path))
		}
		file, err = textfile.New(encoding)
	}
	if err != nil {
		return nil, err
	}
	s := &Session{
		path: path, encoding: encoding, dataDir: dataDir, readOnly: readOnly,
		changed: make(chan struct{}, 1), doc: crdt.New(0), saved: file.Text, file: file,
	}
	if err := s.doc.Insert(0, file.Text); err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	s.doc.Flush()
	s.revision = s.doc.Revision()
	s.status = session.Status{File: path, Encoding: file.Label(), ReadOnly: readOnly, Notice: s.rescueNotice()}
	return s, nil
}

// Read calls look with the document.
func (s *Session) Read(look func(*crdt.Doc)) { s.Edit(look) }

// Edit calls change with the document.
func (s *Session) Edit(change func(*crdt.Doc)) {
	s.docMu.Lock()
	defer s.docMu.Unlock()
	change(s.doc)
	if s.doc.Revision() != s.revision {
		s.doc.Flush() // nobody wants the delta, and it would grow for ever
		s.compare()
	}
}

// compare brings status.Unsaved up to date. Undoing back to the saved text counts as saved.
func (s *Session) compare() {
	s.revision = s.doc.Revision()
	unsaved := s.doc.Size() != len(s.saved) || !holds(s.doc, s.saved)
	s.update(func(status *session.Status) { status.Unsaved = unsaved })
}

// holds compares piece by piece, to stop at the first difference without copying the whole document.
func holds(doc *crdt.Doc, text string) bool {
	const step = 64 << 10
	for pos := 0; pos < doc.Len(); pos += step {
		piece := doc.Slice(pos, min(pos+step, doc.Len()))
		if len(piece) > len(text) || piece != text[:len(piece)] {
			return false
		}
		text = text[len(piece):]
	}
	return text == ""
}

func (s *Session) update(change func(*session.Status)) {
	s.statusMu.Lock()
	defer s.statusMu.Unlock()
	change(&s.status)
}

// Changed signals after a save.
func (s *Session) Changed() <-chan struct{} { return s.changed }

// Status describes the file.
func (s *Session) Status() session.Status {
	s.statusMu.Lock()
	defer s.statusMu.Unlock()
	return s.status
}

func (s *Session) text() string {
	s.docMu.Lock()
	defer s.docMu.Unlock()
	return s.doc.String()
}

// Save writes the file. Unless told to overwrite, it returns
// session.ErrChangedOnDisk if another program has changed the file's text.
func (s *Session) Save(overwrite bool) error {
	if s.readOnly {
		return errors.New("the file was opened with --read-only")
	}
	s.saveMu.Lock()
	defer s.saveMu.Unlock()
	text := s.text()
	base, unchanged := s.file, func() bool { return true }
	if !overwrite {
		var err error
		if base, unchanged, err = s.checkDisk(text); err != nil {
			return err
		}
	}
	file, err := base.With(text)
	if err != nil {
		return fmt.Errorf("cannot save %s: %w", s.path, err)
	}
	if err := textfile.Write(s.path, file.Raw, unchanged); errors.Is(err, textfile.ErrChanged) {
		return session.ErrChangedOnDisk
	} else if err != nil {
		return err
	}
	s.file = file
	s.update(func(status *session.Status) { status.Encoding, status.Notice = file.Label(), "" })
	s.docMu.Lock()
	s.saved = text
	s.compare() // the user may have typed on
	s.docMu.Unlock()
	select {
	case s.changed <- struct{}{}:
	default:
	}
	return nil
}

// checkDisk returns the file that a save builds on, and a test that the disk still holds it.
func (s *Session) checkDisk(text string) (base *textfile.File, unchanged func() bool, err error) {
	before, statErr := os.Stat(s.path)
	unchanged = func() bool {
		now, err := os.Stat(s.path)
		return err != nil || before != nil && os.SameFile(before, now) && now.Size() == before.Size() && now.ModTime().Equal(before.ModTime())
	}
	if statErr != nil || !before.Mode().IsRegular() {
		return s.file, unchanged, nil // no text there to lose; Write knows what else is wrong
	}
	if before.Size() == int64(len(s.file.Raw)) {
		if raw, err := os.ReadFile(s.path); err == nil && bytes.Equal(raw, s.file.Raw) {
			return s.file, unchanged, nil
		}
	}
	// A file that was only converted to another encoding or line end is followed.
	for _, encoding := range []string{s.encoding, ""} {
		if disk, err := textfile.Read(s.path, encoding); err == nil && (disk.Text == s.file.Text || disk.Text == text) {
			return disk, unchanged, nil
		}
	}
	return nil, nil, session.ErrChangedOnDisk
}

// Close waits for a save that is under way. It saves nothing itself.
func (s *Session) Close() error {
	s.saveMu.Lock()
	defer s.saveMu.Unlock()
	return nil
}
