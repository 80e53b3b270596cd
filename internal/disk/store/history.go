package store

import (
	"crypto/sha256"
	"database/sql"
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

// AddText adds a state with this text to the history. A large text shares its chunks with those before it.
func (s *Store) AddText(state State, text string) error {
	state.Chars, state.Form = utf8.RuneCountInString(text), state.Form|Decoded
	content, chunks := contentOf(text)
	// Compress before the transaction, which keeps every typist's Append waiting.
	if err := s.compressNew(chunks); err != nil {
		return s.explain("read", err)
	}
	state.Content = content.Hash
	return s.write(func(tx *sql.Tx) error {
		if err := putChunks(tx, chunks); err != nil {
			return err
		}
		return apply(tx, Batch{Contents: []Content{content}, States: []State{state}})
	})
}

// contentOf returns a text as it is stored: whole, or as a list of the chunks that it also returns.
func contentOf(text string) (Content, []chunk) {
	if len(text) <= maxChunk {
		raw := []byte(text)
		return Content{Hash: sha256.Sum256(raw), Packed: Pack(raw)}, nil
	}
	whole, list := sha256.New(), []byte{listMark}
	chunks := cutChunks(text, whole)
	for _, c := range chunks {
		list = append(list, c.hash[:]...)
	}
	return Content{Hash: Hash(whole.Sum(nil)), Packed: list}, chunks
}

func (s *Store) compressNew(chunks []chunk) error {
	var work pace.Work
	for i, c := range chunks {
		stored, err := hasChunk(s.db, c.hash)
		if err != nil {
			return err
		}
		if !stored {
			work.GiveWay()
			chunks[i].compress()
		}
	}
	return nil
}

// checkpoint is what thinning needs of a state.
type checkpoint struct {
	id     int64
	millis int64
	reason string
	chunks []byte // the hashes of its chunks; a whole content counts as one
}

// Thin drops the states of a file that their age or the limits rule out, and reports
// whether there were any. The first stays, since it says when the file began.
func (s *Store) Thin(file FileID, now time.Time) (thinned bool, err error) {
	return s.thinTo(file, now, maxHistoryBytes)
}

func (s *Store) thinTo(file FileID, now time.Time, maxBytes int64) (thinned bool, err error) {
	all, sizes, err := s.weigh(file)
	if err != nil || len(all) <= 2 {
		return false, s.explain("read", err)
	}
	all = all[:len(all)-1]
	kept := fit(thin(all, now), sizes, maxBytes)
	dropped := slices.DeleteFunc(all, func(c checkpoint) bool { return kept[c.id] })
	if len(dropped) == 0 {
		return false, nil
	}
	return true, s.write(func(tx *sql.Tx) error {
		for _, c := range dropped {
			// Without the mark of a removal, the file would seem to have been there all along.
			if _, err := tx.Exec("DELETE FROM states WHERE id = ? AND flags & ? = 0", c.id, int(Removed)); err != nil {
				return err
			}
		}
		return nil
	})
}

// weigh returns a file's states, newest first, and the stored size of each of their chunks.
func (s *Store) weigh(file FileID) (all []checkpoint, sizes map[chunkHash]int64, err error) {
	type row struct {
		checkpoint
		content []byte
		size    int64
	}
	rows, err := collect(s.db, func(r *row) []any { return []any{&r.id, &r.millis, &r.reason, &r.content, &r.size, &r.chunks} }, `
		SELECT s.id, time, reason, content, coalesce(length(data), 0), iif(`+isList+`, substr(data, 2), NULL)
		FROM states s LEFT JOIN contents ON hash = content WHERE file = ? ORDER BY s.id DESC`, file[:])
	sizes = map[chunkHash]int64{}
	if slices.ContainsFunc(rows, func(r row) bool { return r.chunks != nil }) {
		sizes, err = chunkSizes(s.db)
	}
	for _, r := range rows {
		if whole := toHash(r.content); r.chunks == nil {
			r.chunks, sizes[whole] = whole[:], r.size
		}
		all = append(all, r.checkpoint)
	}
	return all, sizes, err
}
