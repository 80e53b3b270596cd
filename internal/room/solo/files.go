package solo

import (
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

// Files opens the sessions of one editor, and knows them until they are closed.
type Files struct {
	Encoding string // "" to detect each file's
	DataDir  string // for rescue copies that cannot go beside their file
	ReadOnly bool

	mu       sync.Mutex
	sessions []*Session
}

// Open returns the session of the file at path: the same one if it is open already, by whatever name.
func (f *Files) Open(path string) (*Session, error) {
	if path == "" {
		return nil, errors.New("the file's name is empty")
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if s := f.at(path); s != nil {
		return s, nil
	}
	return f.add(Open(path, f.Encoding, f.DataDir, f.ReadOnly))
}

// At returns the open session of the file at path, or nil.
func (f *Files) At(path string) *Session {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.at(path)
}

func (f *Files) at(path string) *Session {
	for _, s := range f.stillOpen() {
		if paths.Same(s.Status().File, path) {
			return s
		}
	}
	return nil
}

// All returns the open sessions.
func (f *Files) All() []*Session {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.stillOpen())
}

// OpenStream reads piped text to its end, as a session that has no file until SaveAs.
func (f *Files) OpenStream(stream io.Reader) (*Session, error) {
	file, err := textfile.ReadStream("the piped text", stream, f.Encoding)
	if err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.add(newSession("", file, f.Encoding, f.DataDir, f.ReadOnly))
}

func (f *Files) add(s *Session, err error) (*Session, error) {
	if err == nil {
		f.sessions = append(f.sessions, s)
	}
	return s, err
}

func (f *Files) stillOpen() []*Session {
	f.sessions = slices.DeleteFunc(f.sessions, func(s *Session) bool { return s.closed.Load() })
	return f.sessions
}

// Rescue rescues every open session, even if some fail, and returns the names of the copies.
func (f *Files) Rescue() (names []string, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.stillOpen() {
		name, failure := s.Rescue()
		if name != "" {
			names = append(names, name)
		}
		err = errors.Join(err, failure)
	}
	return names, err
}

// Close closes every session.
func (f *Files) Close() (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, s := range f.stillOpen() {
		err = errors.Join(err, s.Close())
	}
	return err
}
