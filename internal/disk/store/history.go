package store

import (
	"database/sql"
	"encoding/hex"
	"errors"
	"math"
	"slices"
	"strings"
	"time"
)

// rowBytes is about what a state costs beyond its path and its bytes: its row, its content's, and their indexes.
const rowBytes = 200

// piece is stored bytes that several versions may share.
type piece struct {
	size    int64
	uses    int  // by versions of the history
	present bool // a present file has it, so it costs the history nothing
}

// version is the states of one file that follow each other with one content.
type version struct {
	states []State
	until  int64     // the ID of the first state that does not need it
	ended  time.Time // when the file stopped being so
	last   bool      // the file was gone after it
	pieces []*piece
	worth  float64
}

// past is all that a store holds beyond what the present files need.
type past struct {
	files  [][]*version // each file's, oldest first
	states []State      // the present ones too, oldest first
	size   int64
	held   int64 // about what removed files take that the room still needs
}

// SizeOfHistory returns the bytes that HistoryCap bounds. Spent names the removed files of which the room needs nothing.
func (s *Store) SizeOfHistory(spent []FileID) (int64, error) {
	h, err := s.readHistory(spent)
	return h.size, err
}

func (s *Store) readHistory(spent []FileID) (h past, err error) {
	var pieces map[Hash][]*piece
	var records []record
	var leftovers map[FileID]int64
	err = s.read(func(tx *sql.Tx) error {
		var errs [4]error
		h.states, errs[0] = readStates(tx, "true")
		pieces, errs[1] = readPieces(tx)
		records, errs[2] = collect(tx, func(r *record) []any { return []any{&r.id, &r.content, &r.size} }, "SELECT id, content, length(data) FROM files")
		leftovers, errs[3] = readLeftovers(tx)
		return errors.Join(errs[:]...)
	})
	if err != nil {
		return past{}, err
	}
	slices.Reverse(h.states)
	byFile := map[FileID][]State{}
	for _, state := range h.states {
		byFile[state.File] = append(byFile[state.File], state)
	}
	needed, left := map[FileID]bool{TextID: true}, map[FileID][]*piece{}
	for _, id := range spent {
		left[id] = nil
	}
	for _, r := range records {
		var id FileID
		var content Hash
		copy(id[:], r.id)
		copy(content[:], r.content)
		if _, isSpent := left[id]; isSpent {
			left[id] = append(slices.Clip(pieces[content]), &piece{size: r.size + leftovers[id]})
		} else {
			needed[id] = true
			markPresent(pieces[content])
		}
	}
	for id, states := range byFile {
		versions := versionsOf(states, pieces)
		newest, state := versions[len(versions)-1], states[len(states)-1]
		if needed[id] {
			versions = versions[:len(versions)-1]
			markPresent(newest.pieces)
		} else {
			newest.last, newest.pieces = true, append(newest.pieces, left[id]...)
		}
		if needed[id] && state.Form&Removed != 0 {
			h.held += int64(state.Chars) + leftovers[id]
		}
		if len(versions) > 0 {
			h.files = append(h.files, versions)
		}
	}
	for _, v := range slices.Concat(h.files...) {
		h.size += v.use(+1)
	}
	return h, nil
}

type record struct {
	id, content []byte
	size        int64
}

func markPresent(pieces []*piece) {
	for _, p := range pieces {
		p.present = true
	}
}

// use counts a version in or out, and returns by how much that changes the history's size.
func (v *version) use(change int) (bytes int64) {
	for _, p := range v.pieces {
		wasUsed := p.uses > 0
		p.uses += change
		if !p.present && wasUsed != (p.uses > 0) {
			bytes += p.size
		}
	}
	return int64(change) * bytes
}

func versionsOf(states []State, pieces map[Hash][]*piece) (versions []*version) {
	for from, to := 0, 1; from < len(states); to++ {
		state := states[to-1]
		removed := state.Form&Removed != 0
		if to < len(states) && !removed && states[to].Content == state.Content {
			continue
		}
		v := &version{states: states[from:to], until: state.ID, ended: state.Time, last: removed}
		if to < len(states) && !removed {
			v.until, v.ended = states[to].ID, states[to].Time
		} else if !removed {
			v.until = math.MaxInt64
		}
		v.pieces = append(slices.Clip(pieces[state.Content]), &piece{size: int64(len(v.states) * (rowBytes + len(state.Path)))})
		versions, from = append(versions, v), to
	}
	return versions
}

// readPieces returns the pieces of each content: its row, and its chunks.
func readPieces(q querier) (map[Hash][]*piece, error) {
	chunks, chunksErr := chunkSizes(q)
	contents, err := contentsAfter(q, 0)
	shared, pieces := make(map[chunkHash]*piece, len(chunks)), make(map[Hash][]*piece, len(contents))
	for hash, size := range chunks {
		shared[hash] = &piece{size: size}
	}
	for _, c := range contents {
		own := []*piece{{size: c.size}}
		for hash := range slices.Chunk(c.list, hashSize) {
			if p := shared[toHash(hash)]; p != nil {
				own = append(own, p)
			}
		}
		var hash Hash
		copy(hash[:], c.hash)
		pieces[hash] = own
	}
	return pieces, errors.Join(chunksErr, err)
}

type sized struct {
	name []byte
	size int64
}

func readSizes(q querier, query string) ([]sized, error) {
	return collect(q, func(s *sized) []any { return []any{&s.name, &s.size} }, query)
}

func chunkSizes(q querier) (map[chunkHash]int64, error) {
	rows, err := readSizes(q, "SELECT hash, length(data) FROM chunks")
	sizes := make(map[chunkHash]int64, len(rows))
	for _, row := range rows {
		sizes[toHash(row.name)] = row.size
	}
	return sizes, err
}

// readLeftovers adds up each file's logs, settings and records: those with its ID between the colons of their names.
func readLeftovers(q querier) (map[FileID]int64, error) {
	rows, err := readSizes(q, `SELECT log, sum(length(data) + length(log)) FROM deltas GROUP BY log
		UNION ALL SELECT key, length(value) + length(key) FROM settings UNION ALL SELECT kind, length(data) + length(kind) FROM records`)
	sizes := map[FileID]int64{}
	for _, row := range rows {
		for part := range strings.SplitSeq(string(row.name), ":") {
			if id, err := hex.DecodeString(part); err == nil && len(id) == len(FileID{}) {
				sizes[FileID(id)] += row.size
			}
		}
	}
	return sizes, err
}
