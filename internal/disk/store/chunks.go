package store

import (
	"cmp"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"hash"
	"math/rand/v2"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
)

// A checkpoint is cut where its content says so, not at fixed offsets. An edit
// then changes one chunk, and checkpoints of a large text share the others.
const (
	minChunk = 16 << 10
	maxChunk = 128 << 10
	cutBits  = 14 // a cut comes every 2^cutBits bytes past minChunk, on average
	hashSize = 16
)

// A content that starts with listMark, as no zstd frame does, lists the hashes of its chunks. isList tests that in SQL.
const (
	listMark = 0
	isList   = "length(data) % 16 = 1 AND substr(data, 1, 1) = x'00'"
)

type chunkHash [hashSize]byte

func toHash(data []byte) (h chunkHash) {
	copy(h[:], data)
	return h
}

func hashChunk(text []byte) chunkHash {
	digest := sha256.Sum256(text)
	return toHash(digest[:])
}

type chunk struct {
	hash       chunkHash
	text       string
	compressed []byte // nil until needed
}

// gear gives each byte a fixed random value for the rolling hash.
var gear = func() (table [256]uint64) {
	source := rand.NewPCG(1, 1)
	for i := range table {
		table[i] = source.Uint64()
	}
	return table
}()

// cutChunks also writes the text to whole.
func cutChunks(text string, whole hash.Hash) []chunk {
	var chunks []chunk
	var buffer []byte // for one chunk at a time, so that a large text is not copied whole
	var work pace.Work
	for len(text) > 0 {
		work.GiveWay()
		n, limit := min(len(text), minChunk), min(len(text), maxChunk)
		for rolling := ^uint64(0); n < limit && rolling>>(64-cutBits) != 0; n++ {
			rolling = rolling<<1 + gear[text[n]]
		}
		buffer = append(buffer[:0], text[:n]...)
		whole.Write(buffer)
		chunks = append(chunks, chunk{hash: hashChunk(buffer), text: text[:n]})
		text = text[n:]
	}
	return chunks
}

func (c *chunk) compress() {
	if c.compressed == nil {
		c.compressed = Pack([]byte(c.text))
	}
}

// chunkSizes returns the size of every stored chunk.
func chunkSizes(q querier) (map[chunkHash]int64, error) {
	type entry struct {
		hash []byte
		size int64
	}
	entries, err := collect(q, func(e *entry) []any { return []any{&e.hash, &e.size} }, "SELECT hash, length(data) FROM chunks")
	sizes := make(map[chunkHash]int64, len(entries))
	for _, e := range entries {
		sizes[toHash(e.hash)] = e.size
	}
	return sizes, err
}

func hasChunk(q querier, hash chunkHash) (bool, error) {
	found, err := column[int](q, "SELECT 1 FROM chunks WHERE hash = ?", hash[:])
	return len(found) > 0, err
}

// putChunks stores those that are missing.
func putChunks(tx *sql.Tx, chunks []chunk) error {
	for _, c := range chunks {
		stored, err := hasChunk(tx, c.hash)
		if err == nil && !stored {
			c.compress()
			_, err = tx.Exec("INSERT INTO chunks (hash, data) VALUES (?, ?)", c.hash[:], c.compressed)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errBadChunk = fmt.Errorf("%w: part of a checkpoint is missing or fails its checksum", errMalformed)

func readChunk(q querier, hash []byte) ([]byte, error) {
	found, err := column[[]byte](q, "SELECT data FROM chunks WHERE hash = ?", hash)
	if len(found) == 0 {
		return nil, cmp.Or(err, errBadChunk)
	}
	return found[0], err
}

// joinChunks returns the text of a list of hashes, and checks each part.
func joinChunks(q querier, list []byte) (text []byte, _ error) {
	for hash := range slices.Chunk(list, hashSize) {
		packed, err := readChunk(q, hash)
		if err != nil {
			return nil, err
		}
		piece, err := Unpack(packed)
		if err != nil || hashChunk(piece) != toHash(hash) {
			return nil, errBadChunk
		}
		text = append(text, piece...)
	}
	return text, nil
}

// packedChunks returns the chunks of a listed content as one zstd stream.
func (s *Store) packedChunks(content Hash) (packed []byte, err error) {
	// One transaction, so that thinning cannot take a chunk away midway.
	tx, err := s.beginRead()
	if err != nil {
		return nil, err
	}
	defer tx.Rollback() //nolint:errcheck // it only read
	var list []byte
	if err := tx.QueryRow("SELECT substr(data, 2) FROM contents WHERE hash = ?", content[:]).Scan(&list); err != nil {
		return nil, err
	}
	for hash := range slices.Chunk(list, hashSize) {
		frame, err := readChunk(tx, hash)
		if err != nil {
			return nil, err
		}
		packed = append(packed, frame...)
	}
	return packed, nil
}

func dropUnusedChunks(tx *sql.Tx) error {
	unused, err := chunkSizes(tx)
	if len(unused) == 0 {
		return err
	}
	lists, err := column[[]byte](tx, "SELECT substr(data, 2) FROM contents WHERE "+isList)
	for hash := range slices.Chunk(slices.Concat(lists...), hashSize) {
		delete(unused, toHash(hash))
	}
	for hash := range unused {
		if err == nil {
			_, err = tx.Exec("DELETE FROM chunks WHERE hash = ?", hash[:])
		}
	}
	return err
}

func (s *Store) checkChunks() error {
	tx, err := s.beginRead()
	if err != nil {
		return s.explain("read", err)
	}
	defer tx.Rollback() //nolint:errcheck // it only read
	sizes, err := chunkSizes(tx)
	for hash := range sizes {
		if err == nil {
			_, err = joinChunks(tx, hash[:])
		}
	}
	return s.explain("read", err)
}
