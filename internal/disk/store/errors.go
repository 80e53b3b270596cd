package store

import (
	"errors"
	"fmt"
	"io/fs"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// The kinds of refusal that a caller may want to tell apart.
var (
	ErrDamaged = errors.New("damaged")
	ErrNewer   = errors.New("written by a newer esbt-edit")
	ErrInUse   = errors.New("open in another esbt-edit")
)

var errMalformed = errors.New("a row is malformed")

// notFound is an fs.ErrNotExist in our own words.
type notFound string

func (e notFound) Error() string        { return string(e) }
func (e notFound) Is(target error) bool { return target == fs.ErrNotExist }

func (h home) cannot(verb string, err error) error {
	return fmt.Errorf("cannot %s the store of room %q in %s: %w", verb, h.name, h.folder, err)
}

// damaged also stops all further writing.
func (s *Store) damaged(cause error) error {
	return s.refuseWrites(fmt.Errorf("the store of room %q is %w (%w) and was left as it is: move %s aside, then rejoin a peer or reopen the file to get the text back",
		s.name, ErrDamaged, cause, s.folder))
}

func (s *Store) newer(cause error) error {
	return s.refuseWrites(fmt.Errorf("the store of room %q in %s was %w (%w) and was left as it is: upgrade esbt-edit",
		s.name, s.folder, ErrNewer, cause))
}

func (s *Store) refuseWrites(err error) error {
	if s.damage.Swap(&err) == nil {
		close(s.refused)
	}
	return err
}

// Refused is closed once the store has proved damaged, or too new. Refusal then says so, with the way out.
func (s *Store) Refused() <-chan struct{} { return s.refused }

// Refusal is why the store takes no more writes, or nil.
func (s *Store) Refusal() error {
	if damage := s.damage.Load(); damage != nil {
		return *damage
	}
	return nil
}

// explain words an error of the database for the user.
func (s *Store) explain(verb string, err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, errMalformed) {
		return s.damaged(err)
	}
	switch resultCode(err) {
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
		return s.damaged(err)
	case sqlite3.SQLITE_FULL:
		err = errors.New("the disk is full")
	case sqlite3.SQLITE_BUSY:
		err = errors.New("another process keeps it locked; is an esbt-edit suspended?")
	case sqlite3.SQLITE_IOERR:
		err = fmt.Errorf("the disk is full or failing (%w)", err)
	}
	if isUnwritable(err) {
		err = errors.New("it is read-only, or another user's")
	}
	return s.cannot(verb, err)
}

func isUnwritable(err error) bool {
	code := resultCode(err)
	return code == sqlite3.SQLITE_READONLY || code == sqlite3.SQLITE_CANTOPEN || code == sqlite3.SQLITE_PERM
}

func resultCode(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}
