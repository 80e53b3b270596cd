package store

import (
	"cmp"
	"database/sql"
	"errors"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
)

// HistoryCap bounds all that a room's store holds beyond its present files.
const HistoryCap = 64 << 20

const (
	// slackShare is the part of the cap that a trim leaves free, so that trims are rare.
	slackShare = 8
	// A key's write waits for no more than one transaction of this size.
	dropRows  = 128
	dropBytes = 1 << 20
)

// tally tells when to trim without reading the whole history.
type tally struct {
	UpTo  int64     `json:"upTo"`           // the last state that is counted
	Size  int64     `json:"size"`           // as the last trim left it, and the most that later states may have added
	Limit int64     `json:"limit,omitzero"` // above the cap, if the last trim had to leave it so
	Again time.Time `json:"again,omitzero"` // when to try again even so
	Held  int64     `json:"held,omitzero"`  // as in past
}

const tallyKey = "history:tally"

// MayBeOverCap reports whether to call Trim. With spentMore, removed files may have become spent since the last call.
func (s *Store) MayBeOverCap(now time.Time, spentMore bool) (bool, error) {
	var t tally
	if err := s.readJSON(tallyKey, &t); err != nil {
		return false, err
	}
	// A state adds at most the one before it. Four bytes a character also cover a removed text's document.
	var last, added int64
	err := s.db.QueryRow(`SELECT coalesce(max(id), 0), coalesce(sum(iif(reason = ?2, 0, ?3 + length(path) + coalesce((
			SELECT iif(flags & ?4, 1, 4) * chars FROM states WHERE file = s.file AND id < s.id ORDER BY id DESC LIMIT 1), 0))), 0)
		FROM states s WHERE id > ?1`, t.UpTo, Created, 2*rowBytes, int(Binary)).Scan(&last, &added)
	err = s.explain("read", err)
	if err == nil && last > t.UpTo {
		t.UpTo, t.Size = last, t.Size+added
		err = s.writeJSON(tallyKey, t)
	}
	if spentMore {
		t.Size += t.Held
	}
	return t.Size > max(s.historyCap, t.Limit) || !t.Again.IsZero() && now.After(t.Again), err
}

// Trim drops what is least worth keeping, until the history is well under its cap. Spent names the removed files of
// which the room needs nothing. Once the history has lost one of those, forget is to delete its record and its document.
func (s *Store) Trim(now time.Time, spent []FileID, forget func([]FileID) error) error {
	restores, restoresErr := s.recentRestores(now)
	h, err := s.readHistory(spent)
	if err := errors.Join(restoresErr, err); err != nil {
		return err
	}
	slack := s.historyCap / slackShare
	var dropped []*version
	for _, v := range h.byWorth(now, restores, s.historyCap) {
		if h.size <= s.historyCap-slack {
			break
		}
		dropped, h.size = append(dropped, v), h.size+v.use(-1)
	}
	listed, changes := h.without(dropped)
	if err := s.inShortWrites(changes, nil); err != nil {
		return err
	}
	if err := forget(slices.DeleteFunc(slices.Clone(spent), func(id FileID) bool { return listed[id] })); err != nil {
		return err
	}
	if err := s.dropUnused(); err != nil {
		return err
	}
	t := tally{Size: h.size, Held: h.held}
	if len(h.states) > 0 {
		t.UpTo = h.states[len(h.states)-1].ID
	}
	if h.size > s.historyCap-slack {
		t.Limit, t.Again = h.size+slack, now.Add(day)
	}
	return s.writeJSON(tallyKey, t)
}

// change is one row's part in a trim.
type change struct {
	query string
	args  []any
	bytes int64
	chunk chunkHash // that it deletes
}

// without returns the files that still have a state once some versions are dropped, and the changes that drop them.
// Any first part of those leaves a sound history: the marks come first, and a removal goes after what it removed.
func (h past) without(dropped []*version) (listed map[FileID]bool, changes []change) {
	slices.SortFunc(dropped, func(a, b *version) int { return cmp.Compare(a.states[0].ID, b.states[0].ID) })
	gone, listed, kept := map[int64]bool{}, map[FileID]bool{}, map[FileID]State{}
	var deletions []change
	mark := func(state State, bit Form) {
		if state.Form&bit == 0 {
			changes = append(changes, change{query: "UPDATE states SET flags = flags | ? WHERE id = ?", args: []any{int(bit), state.ID}})
		}
	}
	var gapUntil int64
	for _, state := range h.states {
		if len(dropped) > 0 && dropped[0].states[0].ID == state.ID {
			for _, s := range dropped[0].states {
				gone[s.ID] = true
			}
			gapUntil, dropped = max(gapUntil, dropped[0].until), dropped[1:]
		}
		if !gone[state.ID] {
			listed[state.File], kept[state.File] = true, state
			if state.ID < gapUntil {
				mark(state, Partial)
			}
			continue
		}
		deletions = append(deletions, change{query: "DELETE FROM states WHERE id = ?", args: []any{state.ID}})
		if before, isKept := kept[state.File]; isKept {
			mark(before, BeforeGap)
			delete(kept, state.File)
		}
	}
	return listed, append(changes, deletions...)
}

// inShortWrites makes some changes, a few to a transaction. Each transaction first has spare sift its share, unless that is nil.
func (s *Store) inShortWrites(changes []change, spare func(*sql.Tx, []change) ([]change, error)) error {
	var work pace.Work
	for len(changes) > 0 {
		n := 0
		for bytes := int64(0); n < min(len(changes), dropRows) && bytes < dropBytes; n++ {
			bytes += changes[n].bytes
		}
		work.GiveWay()
		err := s.write(func(tx *sql.Tx) error {
			w, due := newBatchWriter(tx), changes[:n]
			if spare != nil {
				due, w.err = spare(tx, due)
			}
			for _, c := range due {
				w.exec(c.query, c.args...)
			}
			return w.err
		})
		if err != nil {
			return err
		}
		changes = changes[n:]
	}
	return nil
}

// dropUnused deletes the contents and chunks that neither a file nor the history needs, and shrinks the file.
// Whatever comes into use meanwhile is stored again, and so has a later ID than any that was found unused.
func (s *Store) dropUnused() error {
	var contents, chunks []change
	var newest int64
	used := map[chunkHash]bool{}
	note := func(rows []storedContent, unused map[int64]bool) {
		for _, c := range rows {
			newest = max(newest, c.id)
			if unused[c.id] {
				contents = append(contents, change{query: "DELETE FROM contents WHERE id = ?", args: []any{c.id}, bytes: c.size})
				continue
			}
			for hash := range slices.Chunk(c.list, hashSize) {
				used[toHash(hash)] = true
			}
		}
	}
	err := s.read(func(tx *sql.Tx) error {
		ids, idsErr := column[int64](tx, "SELECT id FROM contents WHERE hash NOT IN (SELECT content FROM states UNION ALL SELECT content FROM files)")
		rows, rowsErr := contentsAfter(tx, 0)
		sizes, sizesErr := chunkSizes(tx)
		unused := map[int64]bool{}
		for _, id := range ids {
			unused[id] = true
		}
		note(rows, unused)
		for hash, size := range sizes {
			if !used[hash] {
				chunks = append(chunks, change{"DELETE FROM chunks WHERE hash = ?", []any{hash[:]}, size, hash})
			}
		}
		return errors.Join(idsErr, rowsErr, sizesErr)
	})
	if err != nil || len(contents)+len(chunks) == 0 {
		return err
	}
	if err := s.inShortWrites(contents, nil); err != nil {
		return err
	}
	err = s.inShortWrites(chunks, func(tx *sql.Tx, due []change) ([]change, error) {
		rows, err := contentsAfter(tx, newest)
		note(rows, nil)
		return slices.DeleteFunc(due, func(c change) bool { return used[c.chunk] }), err
	})
	if err == nil { // the file is cut short only once its journal is all in it
		_, err = s.db.Exec("PRAGMA wal_checkpoint(PASSIVE)")
		err = s.explain("write", err)
	}
	return err
}
