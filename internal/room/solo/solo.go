// Package solo is a file edited alone: no network, no store, and no write
// until the user saves.
package solo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/editorconfig"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Session is one file open for editing. Its locks are taken in the order that they stand in.
type Session struct {
	encoding, dataDir string
	readOnly          bool
	changed           pulse.Signal
	protected, closed atomic.Bool

	diskMu    sync.Mutex     // held while the file is read or written
	path      string         // "" for a text that has no file yet
	file      *textfile.File // as last read or saved
	newer     *textfile.File // what another program has made of it since, or nil
	offered   bool           // newer has met unsaved edits, and is loaded only on request
	warned    bool           // status.Notices is about what became of the file
	stopWatch func()
	// folderMode is that of the file's folder, for a save that finds the folder gone. It is 0 if there was none.
	folderMode fs.FileMode

	docMu    sync.Mutex
	doc      *crdt.Doc
	saved    string // the text that is safe in the file
	revision uint64 // of doc when status.Unsaved was worked out

	statusMu sync.Mutex
	status   session.Status
}

var _ session.Lone = (*Session)(nil)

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
	if err == nil && len(file.Raw) == 0 {
		file = asProjectAsks(path, file, encoding)
	}
	if err != nil {
		return nil, err
	}
	return newSession(path, file, encoding, dataDir, readOnly)
}

// asProjectAsks gives a new or empty file the line end of .editorconfig, and its charset unless the user named one.
func asProjectAsks(path string, empty *textfile.File, encoding string) *textfile.File {
	asked, _ := editorconfig.For(path) // the editor tells of a mistake in it
	if encoding != "" {
		asked.Charset = ""
	}
	return empty.Spelled(asked.Charset, asked.LineEnd)
}

func newSession(path string, file *textfile.File, encoding, dataDir string, readOnly bool) (*Session, error) {
	s := &Session{
		path: path, encoding: encoding, dataDir: dataDir, readOnly: readOnly,
		changed: pulse.NewSignal(), doc: crdt.New(0), file: file, stopWatch: func() {},
	}
	if err := s.doc.Insert(0, file.Text); err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	s.doc.Flush()
	s.revision = s.doc.Revision()
	s.status = session.Status{File: path, Encoding: file.Label(), ReadOnly: readOnly, Notices: session.Notices(s.rescueNotice())}
	if path != "" || readOnly { // whoever only views a piped text has nothing to lose
		s.saved = file.Text
	}
	s.status.Unsaved = s.saved != file.Text
	if path != "" {
		s.watch()
	}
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
	unsaved := !holds(s.doc, s.saved)
	s.update(func(status *session.Status) { status.Unsaved = unsaved })
}

func holds(doc *crdt.Doc, text string) bool {
	return doc.Size() == len(text) && rope.Of(doc).Equal(rope.Text{text})
}

func (s *Session) update(change func(*session.Status)) {
	s.statusMu.Lock()
	defer s.statusMu.Unlock()
	change(&s.status)
}

// Changed signals after a save, and when another program has changed the file.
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

// Protected reports whether the file's permissions rule out Save.
func (s *Session) Protected() bool { return s.protected.Load() }

// Close waits for a save that is under way. It saves nothing itself.
func (s *Session) Close() error {
	s.diskMu.Lock()
	defer s.diskMu.Unlock()
	s.closed.Store(true)
	s.stopWatch()
	return nil
}
