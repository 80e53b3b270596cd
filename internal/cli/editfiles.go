package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/room/solo"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/ui"
)

// openFiles is the ui.Files of one editor. Every file but those that a room keeps is edited alone.
type openFiles struct {
	lone *solo.Files
	room session.Session // of one text, or nil
	tree session.Tree    // a session.Folder if it is shared; nil beside a room of one text

	workDir string // a further terminal's; "" is this process's
	home    string
}

// shared reports whether the editor is in a room.
func (f *openFiles) shared() bool {
	_, isFolder := f.tree.(session.Folder)
	return isFolder || f.room != nil
}

// at returns the open session of the file at path, or nil. It does not know those of a shared folder.
func (f *openFiles) at(path string) session.Session {
	if f.room != nil && paths.Same(f.room.Status().File, path) {
		return f.room
	}
	for _, s := range f.lone.All() {
		if paths.Same(s.Status().File, path) {
			return s
		}
	}
	return nil
}

// Open implements ui.Files.
func (f *openFiles) Open(typed string) (ui.Document, error) {
	return f.open(splitPlace(f.resolve(typed)))
}

func (f *openFiles) open(t target) (ui.Document, error) {
	if s := f.at(t.path); s != nil {
		return t.in(s), nil
	}
	if path, inside := f.inSharedFolder(t.path); inside {
		s, err := f.tree.Open(path)
		if errors.Is(err, fs.ErrNotExist) {
			err = f.tree.Create(path)
			if err == nil {
				s, err = f.tree.Open(path)
			}
		}
		if !errors.Is(err, session.ErrPrivate) {
			return t.in(s), err
		}
	}
	s, err := f.lone.Open(t.path)
	return t.in(s), err
}

func (t target) in(s session.Session) ui.Document {
	return ui.Document{Session: s, Line: t.line, Column: t.column}
}

// openAll opens the files of the command line, each once. Alone, a folder among them is
// the one to find files in; without one, that is the folder around the first file.
func (f *openFiles) openAll(targets []target) (documents []ui.Document, err error) {
	piped := false
	for _, t := range targets {
		var d ui.Document
		switch {
		case isFolder(t.path) && f.tree == nil && !f.shared():
			f.tree = f.lone.Tree(t.path)
			continue
		case isFolder(t.path) && f.tree != nil && paths.Same(t.path, f.tree.Root()):
			continue
		case t.path != standardInput:
			d, err = f.open(t)
		case piped:
			continue
		default:
			piped = true
			s, failure := f.lone.OpenStream(os.Stdin)
			d, err = t.in(s), failure
		}
		if err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(documents, func(earlier ui.Document) bool { return earlier.Session == d.Session }) {
			documents = append(documents, d)
		}
	}
	if f.tree == nil && !f.shared() {
		f.tree = f.lone.Tree(folderAround(targets[0].path))
	}
	return documents, nil
}

// Close implements ui.Files.
func (f *openFiles) Close(s session.Session) error {
	lone, ok := s.(session.Lone)
	if !ok {
		return errors.New("the room's text stays open until you quit")
	}
	return lone.Close()
}

// SaveAs implements ui.Files. It never writes a file that another buffer has,
// least of all the room's, which would send a private text to the peers.
func (f *openFiles) SaveAs(s session.Session, path string, overwrite bool) error {
	path = f.resolve(path)
	holder := f.at(path)
	_, inSharedFolder := f.inSharedFolder(path)
	lone, isLone := s.(session.Lone)
	switch {
	case holder != nil && holder != s && holder == f.room:
		return fmt.Errorf("%s is the room's file, which the peers get: choose another name", path)
	case holder != nil && holder != s:
		return fmt.Errorf("%s is open here: close it first, or choose another name", path)
	case isLone && holder == nil && inSharedFolder:
		return fmt.Errorf("%s is in the shared folder, which the peers get: choose a name outside it", path)
	case isLone:
		err := lone.SaveAs(path, overwrite)
		if errors.Is(err, session.ErrExists) || errors.Is(err, session.ErrChangedOnDisk) {
			return fs.ErrExist
		}
		return err
	case paths.Same(s.Status().File, path):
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
		return overwrite || err != nil || !plainfile.Is(info) // the write names what is wrong with a folder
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
