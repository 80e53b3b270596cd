package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/session/solo"
	"github.com/esbt-edit/esbt-edit/ui"
)

// openFiles is the ui.Files of one editor. Every file but the one that a room keeps is edited alone.
type openFiles struct {
	lone *solo.Files
	room session.Session // nil without one

	mu     sync.Mutex
	opened []session.Session
}

// at returns the open session of the file at path, or nil.
func (f *openFiles) at(path string) session.Session {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range append([]session.Session{f.room}, f.opened...) {
		if s != nil && sameFile(s.Status().File, path) {
			return s
		}
	}
	return nil
}

// Open implements ui.Files.
func (f *openFiles) Open(typed string) (ui.Document, error) {
	return f.open(splitPlace(withHome(typed)))
}

func (f *openFiles) open(t target) (ui.Document, error) {
	if s := f.at(t.path); s != nil {
		return t.in(s), nil
	}
	s, err := f.lone.Open(t.path)
	return f.keep(t, s, err)
}

func (f *openFiles) keep(t target, s *solo.Session, err error) (ui.Document, error) {
	if err != nil {
		return ui.Document{}, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.opened = append(f.opened, s)
	return t.in(s), nil
}

func (t target) in(s session.Session) ui.Document {
	return ui.Document{Session: s, Line: t.line, Column: t.column}
}

// openAll opens the files of the command line, each once.
func (f *openFiles) openAll(targets []target) (documents []ui.Document, err error) {
	piped := false
	for _, t := range targets {
		var d ui.Document
		switch {
		case t.path != standardInput:
			d, err = f.open(t)
		case piped:
			continue
		default:
			piped = true
			s, failure := f.lone.OpenStream(os.Stdin)
			d, err = f.keep(t, s, failure)
		}
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(documents, func(earlier ui.Document) bool { return earlier.Session == d.Session }) {
			documents = append(documents, d)
		}
	}
	return documents, nil
}

// Close implements ui.Files.
func (f *openFiles) Close(s ui.Session) error {
	lone, ok := s.(session.Lone)
	if !ok {
		return errors.New("the room's text stays open until you quit")
	}
	f.mu.Lock()
	f.opened = slices.DeleteFunc(f.opened, func(other session.Session) bool { return other == s })
	f.mu.Unlock()
	return lone.Close()
}

// SaveAs implements ui.Files. It never writes a file that another buffer has,
// least of all the room's, which would send a private text to the peers.
func (f *openFiles) SaveAs(s ui.Session, path string, overwrite bool) error {
	path = withHome(path)
	holder := f.at(path)
	lone, isLone := s.(session.Lone)
	switch {
	case holder != nil && holder != s && holder == f.room:
		return fmt.Errorf("%s is the room's file, which the peers get: choose another name", path)
	case holder != nil && holder != s:
		return fmt.Errorf("%s is open here: close it first, or choose another name", path)
	case isLone:
		err := lone.SaveAs(path, overwrite)
		if errors.Is(err, session.ErrExists) || errors.Is(err, session.ErrChangedOnDisk) {
			return fs.ErrExist
		}
		return err
	case holder == s:
		return s.Save(overwrite)
	}
	return writeCopy(s, path, overwrite)
}

// writeCopy writes a room's text as UTF-8 to a file that nothing keeps.
func writeCopy(s session.Session, path string, overwrite bool) error {
	var text string
	s.Read(func(doc *crdt.Doc) { text = doc.String() })
	free := func() bool {
		info, err := os.Stat(path)
		return overwrite || err != nil || !info.Mode().IsRegular() // the write names what is wrong with a folder
	}
	if !free() {
		return fs.ErrExist
	}
	err := textfile.Write(path, []byte(text), free)
	if errors.Is(err, textfile.ErrChanged) {
		return fs.ErrExist
	}
	return err
}
