// Package store keeps a room on disk: its deltas, settings, records and
// history, in one SQLite database that several processes may share.
//
// A write that has returned survives the death of the process, and after Sync
// the loss of power too. A store that is damaged or of a newer format is
// reported and never written to.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"sync/atomic"

	"github.com/gofrs/flock"
)

// Store is one open room. It is safe for concurrent use.
type Store struct {
	home
	db     *sql.DB
	format int
	inUse  *flock.Flock // shared by all who have the room open, so that Remove can tell

	writing  sync.Mutex // spares our own writers SQLite's sleeping between tries
	verified bool       // under writing
	syncing  sync.Mutex // so that no Sync returns while another's is under way
	unsynced atomic.Bool
	isFolder atomic.Bool
	damage   atomic.Pointer[error]
	refused  chan struct{}

	historyCap int64
}

// Open opens a room for writing, and creates or upgrades it if need be.
func Open(dataDir, room string) (*Store, error) {
	h, err := locate(dataDir, room)
	if err != nil {
		return nil, err
	}
	s, err := open(h, true)
	if err != nil {
		return nil, err
	}
	// This writes even with nothing to do: better to refuse now than to fail at the first key.
	if err := s.upgrade(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenToRead is OpenExisting for a reader of the files and the history, in whatever format they are.
func OpenToRead(dataDir, room string) (*Store, error) {
	s, err := OpenExisting(dataDir, room)
	if err != nil || s.format != textFormat {
		return s, err
	}
	if err := s.readUpgraded(); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// OpenExisting opens a room for its settings, records and logs, or returns an error that is fs.ErrNotExist.
// It upgrades nothing, and can read a store that it cannot write.
func OpenExisting(dataDir, room string) (*Store, error) {
	h, err := locate(dataDir, room)
	if err != nil {
		return nil, err
	}
	if err := h.mustExist(); err != nil {
		return nil, err
	}
	return open(h, false)
}

func open(h home, create bool) (*Store, error) {
	s := &Store{home: h, refused: make(chan struct{}), historyCap: HistoryCap}
	var err error
	if s.inUse, err = h.lock(); err == nil {
		err = s.inUse.RLock()
	}
	if err == nil && create {
		err = h.create()
	}
	if err != nil && create {
		err = h.cannot("write", err)
	} else if err = h.mustExist(); err == nil {
		// A reader goes on without the lock: where that cannot be made, nothing can be removed either.
		err = s.connect(!create)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Name is the room's normalised name.
func (s *Store) Name() string { return s.name }

// Path is the database's file.
func (s *Store) Path() string { return s.database() }

// Bytes is the room's size on disk.
func (s *Store) Bytes() int64 {
	size, _ := s.usage()
	return size
}

// Sync makes what was written so far survive a loss of power. It costs nothing if nothing was.
func (s *Store) Sync() error {
	s.syncing.Lock()
	defer s.syncing.Unlock()
	if !s.unsynced.Swap(false) {
		return nil
	}
	// SQLite has no call for this short of a checkpoint. It takes no locks on
	// the write-ahead log, so closing our own descriptor releases none.
	file, err := os.OpenFile(s.journal(), os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrNotExist) {
		return s.mustExist()
	}
	if err == nil {
		err = errors.Join(file.Sync(), file.Close())
	}
	if err != nil {
		s.unsynced.Store(true)
		return s.cannot("write", err)
	}
	return nil
}

// Close syncs the store and lets go of it.
func (s *Store) Close() error {
	var err error
	if s.db != nil {
		err = errors.Join(s.Sync(), s.db.Close())
	}
	if s.inUse != nil {
		err = errors.Join(err, s.inUse.Close())
	}
	return err
}

// write runs change in one transaction, which holds the database's write lock from its start.
func (s *Store) write(change func(*sql.Tx) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := s.Refusal(); err != nil {
		return err
	}
	// Walking a folder's store would hold up each start. What it holds is checked as it is read.
	if !s.verified && !s.IsFolder() {
		if err := s.checkPages(); err != nil {
			return err
		}
		s.verified = true
	}
	tx, err := s.db.Begin()
	if err != nil {
		return s.explain("write", err)
	}
	if err := change(tx); err != nil {
		_ = tx.Rollback() // SQLite may have rolled back already
		return s.explain("write", err)
	}
	if err := tx.Commit(); err != nil {
		return s.explain("write", err)
	}
	s.unsynced.Store(true)
	return nil
}

// querier is the database or a transaction.
type querier interface {
	Query(query string, args ...any) (*sql.Rows, error)
}

// collect returns one value for each row of a query; fields points at the value's parts in the order of the columns.
func collect[T any](q querier, fields func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := q.Query(query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close() //nolint:errcheck // rows.Err reports the same
	var values []T
	for rows.Next() {
		var value T
		if err := rows.Scan(fields(&value)...); err != nil {
			return nil, fmt.Errorf("%w: %w", errMalformed, err)
		}
		values = append(values, value)
	}
	return values, rows.Err()
}

// column collects a query of one column.
func column[T any](q querier, query string, args ...any) ([]T, error) {
	return collect(q, func(value *T) []any { return []any{value} }, query, args...)
}

// read runs look in a transaction that sees one state of the database and blocks no writer.
func (s *Store) read(look func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(context.Background(), &sql.TxOptions{ReadOnly: true})
	if err == nil {
		defer tx.Rollback() //nolint:errcheck // it only read
		err = look(tx)
	}
	return s.explain("read", err)
}
