package store

import (
	"bytes"
	"database/sql"
	"fmt"
	"slices"
	"time"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
)

// Periodic is the reason of a checkpoint taken only because time passed.
// Those with any other reason guard against a loss, and are thinned later.
const Periodic = "periodic"

// BeforeFileChange is the reason of a guard that gives way to the other guards,
// since another editor may bring one with every save.
const BeforeFileChange = "before a file's change"

// checkpoint is a row of the history.
type checkpoint struct {
	id     int64
	millis int64
	reason string
	chars  int
	chunks []byte
}

func (c *checkpoint) fields() []any { return []any{&c.id, &c.millis, &c.reason, &c.chars, &c.chunks} }

const selectCheckpoints = "SELECT id, time, reason, chars, chunks FROM checkpoints "

// AddCheckpoint adds text to the history and thins the older part. It skips
// an empty text, and a repeat of the newest checkpoint.
func (s *Store) AddCheckpoint(reason, text string) error {
	return s.addCheckpoint(reason, text, time.Now(), maxHistoryBytes)
}

func (s *Store) addCheckpoint(reason, text string, now time.Time, maxBytes int64) error {
	if text == "" {
		return nil
	}
	chunks := cutChunks(text)
	var hashes []byte
	for _, c := range chunks {
		hashes = append(hashes, c.hash[:]...)
	}
	// Compress before the transaction, which keeps every typist's Append waiting.
	stored, err := chunkSizes(s.db)
	if err != nil {
		return s.explain("read", err)
	}
	var work pace.Work
	for i, c := range chunks {
		if _, ok := stored[c.hash]; !ok {
			work.GiveWay()
			chunks[i].compress()
		}
	}
	chars := utf8.RuneCountInString(text)
	return s.write(func(tx *sql.Tx) error {
		newest, err := collect(tx, (*checkpoint).fields, selectCheckpoints+"ORDER BY id DESC LIMIT 1")
		if err != nil {
			return err
		}
		if len(newest) == 1 && bytes.Equal(newest[0].chunks, hashes) {
			if reason != Periodic {
				// It now guards against a loss, and must last as long as a new one would.
				_, err = tx.Exec("UPDATE checkpoints SET reason = ?, time = ? WHERE id = ?", reason, now.UnixMilli(), newest[0].id)
			}
			return err
		}
		sizes, err := putChunks(tx, chunks)
		if err != nil {
			return err
		}
		if _, err := tx.Exec("INSERT INTO checkpoints (time, reason, chars, chunks) VALUES (?, ?, ?, ?)",
			now.UnixMilli(), reason, chars, hashes); err != nil {
			return err
		}
		return prune(tx, sizes, now, maxBytes)
	})
}

// prune deletes the checkpoints that thinning drops, and the chunks that only they used.
func prune(tx *sql.Tx, sizes map[chunkHash]int64, now time.Time, maxBytes int64) error {
	all, err := collect(tx, (*checkpoint).fields, selectCheckpoints+"ORDER BY id DESC")
	if err != nil {
		return err
	}
	kept, used := fit(thin(all, now), sizes, maxBytes)
	for _, c := range all {
		if !kept[c.id] {
			if _, err := tx.Exec("DELETE FROM checkpoints WHERE id = ?", c.id); err != nil {
				return err
			}
		}
	}
	for hash := range sizes {
		if !used[hash] {
			if _, err := tx.Exec("DELETE FROM chunks WHERE hash = ?", hash[:]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Checkpoint describes one stored state of the text.
type Checkpoint struct {
	ID     int64
	Time   time.Time
	Reason string
	Chars  int
}

// Checkpoints lists the history, newest first.
func (s *Store) Checkpoints() ([]Checkpoint, error) {
	rows, err := collect(s.db, func(c *checkpoint) []any { return c.fields()[:4] },
		"SELECT id, time, reason, chars FROM checkpoints ORDER BY id DESC")
	list := make([]Checkpoint, len(rows))
	for i, c := range rows {
		list[i] = Checkpoint{ID: c.id, Time: time.UnixMilli(c.millis), Reason: c.reason, Chars: c.chars}
	}
	return list, s.explain("read", err)
}

// CheckpointText returns the text of a checkpoint, or an error that is fs.ErrNotExist.
func (s *Store) CheckpointText(id int64) (string, error) {
	// One transaction, so that another process's thinning cannot take a chunk away midway.
	tx, err := s.beginRead()
	if err != nil {
		return "", s.explain("read", err)
	}
	defer tx.Rollback() //nolint:errcheck // it only read
	found, err := column[[]byte](tx, "SELECT chunks FROM checkpoints WHERE id = ?", id)
	if err != nil {
		return "", s.explain("read", err)
	}
	if len(found) == 0 {
		return "", notFound(fmt.Sprintf("room %q has no checkpoint %d (esbt-edit history lists them)", s.name, id))
	}
	var text []byte
	for hash := range slices.Chunk(found[0], hashSize) {
		if text, err = appendChunk(text, tx, hash); err != nil {
			return "", s.explain("read", err)
		}
	}
	return string(text), nil
}
