package store

import (
	"crypto/sha256"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/klauspost/compress/zstd"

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

func cutChunks(text string) []chunk {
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
		chunks = append(chunks, chunk{hash: hashChunk(buffer), text: text[:n]})
		text = text[n:]
	}
	return chunks
}

// The constructors fail only for a wrong option.
var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(maxChunk), zstd.WithEncoderCRC(false))
		return encoder
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(2*maxChunk))
		return decoder
	})
)

func (c *chunk) compress() {
	if c.compressed == nil {
		c.compressed = compressor().EncodeAll([]byte(c.text), nil)
	}
}

// chunkSizes returns the size of every stored chunk.
func chunkSizes(q querier) (map[chunkHash]int64, error) {
	return chunkSizesOf(q, "SELECT hash, length(data) FROM chunks")
}

func chunkSizesOf(q querier, query string, args ...any) (map[chunkHash]int64, error) {
	type entry struct {
		hash []byte
		size int64
	}
	entries, err := collect(q, func(e *entry) []any { return []any{&e.hash, &e.size} }, query, args...)
	sizes := make(map[chunkHash]int64, len(entries))
	for _, e := range entries {
		sizes[toHash(e.hash)] = e.size
	}
	return sizes, err
}

// putChunks stores those that are missing, and returns the size of every stored chunk.
func putChunks(tx *sql.Tx, chunks []chunk) (map[chunkHash]int64, error) {
	sizes, err := chunkSizes(tx)
	if err != nil {
		return nil, err
	}
	for _, c := range chunks {
		if _, ok := sizes[c.hash]; ok {
			continue
		}
		c.compress()
		if _, err := tx.Exec("INSERT INTO chunks (hash, data) VALUES (?, ?)", c.hash[:], c.compressed); err != nil {
			return nil, err
		}
		sizes[c.hash] = int64(len(c.compressed))
	}
	return sizes, nil
}

func appendChunk(text []byte, q querier, hash []byte) ([]byte, error) {
	found, err := column[[]byte](q, "SELECT data FROM chunks WHERE hash = ?", hash)
	if err != nil {
		return nil, err
	}
	if len(found) == 1 {
		if piece, err := decompressor().DecodeAll(found[0], nil); err == nil && hashChunk(piece) == toHash(hash) {
			return append(text, piece...), nil
		}
	}
	return nil, fmt.Errorf("%w: part of a checkpoint is missing or fails its checksum", errMalformed)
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
			_, err = appendChunk(nil, tx, hash[:])
		}
	}
	return s.explain("read", err)
}
