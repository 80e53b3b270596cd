package store

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	s.db, s.format = memory, formatVersion
	if err != nil {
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
		err = errors.Join(putSettings(tx, folderMark), cutContents(tx))
	default:
		return nil
	}
	if err == nil {
		_, err = tx.Exec(fmt.Sprintf("DROP TABLE checkpoints; %s PRAGMA user_version = %d", borrowersIndex, formatVersion))
	}
	return err
}

// moveCheckpoints makes the history of a room of one text that of its one entry. Each checkpoint keeps its ID.
func moveCheckpoints(tx *sql.Tx) error {
	if _, err := tx.Exec(projectSchema); err != nil {
		return err
	}
	type row struct {
		id, millis int64
		reason     string
		chars      int
		chunks     []byte
	}
	old, err := collect(tx, func(r *row) []any { return []any{&r.id, &r.millis, &r.reason, &r.chars, &r.chunks} },
		"SELECT id, time, reason, chars, chunks FROM checkpoints ORDER BY id")
	if err != nil {
		return err
	}
	unused, err := chunkSizes(tx)
	if err != nil {
		return err
	}
	w := newBatchWriter(tx)
	for _, c := range old {
		text, err := joinChunks(tx, c.chunks)
		if errors.Is(err, errMalformed) { // the room's text and the rest of its history are still worth opening
			w.exec("REPLACE INTO settings (key, value) VALUES (?, x'')", keepCopyKey)
			continue
		} else if err != nil {
			return err
		}
		content := contentOf(text)
		w.addContent(content)
		w.exec("INSERT INTO states (id, file, time, reason, path, flags, chars, content) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
			c.id, TextID[:], c.millis, c.reason, TextPath, int(Decoded), c.chars, content.Hash[:])
		for _, chunk := range content.chunks {
			delete(unused, chunk.Hash)
		}
	}
	for hash := range unused {
		w.exec("DELETE FROM chunks WHERE hash = ?", hash[:])
	}
	return w.err
}

// cutContents moves a folder's contents to the present table, each large one in chunks. A damaged one stays as it is, to be reported when it is read.
func cutContents(tx *sql.Tx) error {
	if _, err := tx.Exec("ALTER TABLE contents RENAME TO whole;" + contentsSchema); err != nil {
		return err
	}
	ids, err := column[int64](tx, "SELECT id FROM whole")
	if err != nil {
		return err
	}
	w := newBatchWriter(tx)
	for _, id := range ids {
		var hash []byte
		var content Content
		if err := tx.QueryRow("DELETE FROM whole WHERE id = ? RETURNING hash, data", id).Scan(&hash, &content.Packed); err != nil {
			return errors.Join(w.err, err)
		}
		copy(content.Hash[:], hash)
		if raw, err := Unpack(content.Packed); err == nil && len(raw) > maxWhole {
			content.chunks = cutChunks(raw, io.Discard)
		}
		w.addContent(content)
	}
	w.exec("DROP TABLE whole")
	return w.err
}
