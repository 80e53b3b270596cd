package store

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	// copyPrefix starts the name of the copy that stands beside a store while that is upgraded.
	copyPrefix = "before-upgrade-"
	// keepCopyKey is set if the upgrade met a checkpoint that it could not read.
	keepCopyKey = "upgrade:keep-copy"
)

// upgrade brings the store to the present format. That is one transaction, so a kill leaves the old store or the new.
func (s *Store) upgrade() error {
	if s.format == textFormat {
		if err := s.copyAside(); err != nil {
			return err
		}
	}
	if err := s.write(upgradeTables); err != nil {
		return err
	}
	s.format = formatVersion
	return s.dropCopies()
}

func (s *Store) copyAside() error {
	if err := s.checkPages(); err != nil {
		return err
	}
	file, err := os.CreateTemp(s.folder, copyPrefix+"*.db")
	if err != nil {
		return s.cannot("write", err)
	}
	_, err = s.db.Exec("VACUUM INTO ?", file.Name())
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		_ = os.Remove(file.Name()) // it is of no use, and the disk may be full
	}
	return s.explain("write", err)
}

// dropCopies removes what copyAside made, in this run or a killed one, once the new store has proved whole.
func (s *Store) dropCopies() error {
	beside, _ := os.ReadDir(s.folder) // then they stay
	copies := slices.DeleteFunc(beside, func(e os.DirEntry) bool { return !strings.HasPrefix(e.Name(), copyPrefix) })
	if len(copies) == 0 {
		return nil
	}
	if keep, err := s.Setting(keepCopyKey); err != nil || keep != nil {
		return err
	}
	if err := errors.Join(s.Check(), s.Sync()); err != nil {
		return err
	}
	for _, old := range copies {
		_ = os.Remove(filepath.Join(s.folder, old.Name())) // the next start tries again
	}
	return nil
}

// readUpgraded goes on with an upgraded copy in memory, and leaves the store as it is.
func (s *Store) readUpgraded() error {
	name := "file:/" + rand.Text() + "?vfs=memdb"
	memory, err := sql.Open("sqlite", name)
	if err == nil {
		err = memory.Ping() // the copy lasts for as long as a connection to it
	}
	if err != nil {
		return s.explain("read", err)
	}
	_, err = s.db.Exec("VACUUM INTO ?", name)
	err = errors.Join(err, s.db.Close())
	if s.db, s.format = memory, formatVersion; err != nil {
		return s.explain("read", err)
	}
	defer s.unsynced.Store(false)
	return s.write(upgradeTables)
}

func upgradeTables(tx *sql.Tx) (err error) {
	var format int // another process may have been first
	if err := tx.QueryRow("PRAGMA user_version").Scan(&format); err != nil {
		return err
	}
	switch format {
	case textFormat:
		err = moveCheckpoints(tx)
	case folderFormat:
		err = putSettings(tx, folderMark)
	default:
		return nil
	}
	if err == nil {
		_, err = tx.Exec(fmt.Sprintf("DROP TABLE checkpoints; PRAGMA user_version = %d", formatVersion))
	}
	return err
}

// moveCheckpoints makes the history of a room of one text that of its one entry. Each checkpoint keeps its ID.
func moveCheckpoints(tx *sql.Tx) error {
	if _, err := tx.Exec(projectSchema); err != nil {
		return err
	}
	type row struct {
		checkpoint
		chars int
	}
	old, err := collect(tx, func(r *row) []any { return []any{&r.id, &r.millis, &r.reason, &r.chars, &r.chunks} },
		"SELECT id, time, reason, chars, chunks FROM checkpoints ORDER BY id")
	if err != nil {
		return err
	}
	for _, c := range old {
		text, err := joinChunks(tx, c.chunks)
		if errors.Is(err, errMalformed) { // the room's text and the rest of its history are still worth opening
			err = putSettings(tx, Setting{keepCopyKey, []byte{}})
		} else if err == nil {
			err = putCheckpoint(tx, State{ID: c.id, Time: time.UnixMilli(c.millis), Reason: c.reason, Chars: c.chars}, string(text))
		}
		if err != nil {
			return err
		}
	}
	return dropUnusedChunks(tx)
}

func putCheckpoint(tx *sql.Tx, s State, text string) error {
	content, chunks := contentOf(text)
	if err := errors.Join(putChunks(tx, chunks), apply(tx, Batch{Contents: []Content{content}})); err != nil {
		return err
	}
	_, err := tx.Exec("INSERT INTO states (id, file, time, reason, path, flags, chars, content) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
		s.ID, TextID[:], s.Time.UnixMilli(), s.Reason, TextPath, int(Decoded), s.Chars, content.Hash[:])
	return err
}
