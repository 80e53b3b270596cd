package store

import (
	"cmp"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/background/pace"
)

// A large content is cut where its bytes say so, not at fixed offsets. An edit
// then changes one chunk, and the versions of a file share the others.
const (
	maxWhole = 256 << 10 // a larger content is in chunks
	minChunk = 32 << 10
	maxChunk = 192 << 10
	cutBits  = 15 // a cut comes every 2^cutBits bytes past minChunk, on average
	hashSize = 16
)

// A content that starts with listMark, as no zstd frame does, lists the hashes of its chunks. listOf gives them in SQL, or NULL.
const (
	listMark = 0
	listOf   = "iif(length(data) % 16 = 1 AND substr(data, 1, 1) = x'00', substr(data, 2), NULL)"
)

type chunkHash [hashSize]byte

func toHash(data []byte) (h chunkHash) {
	copy(h[:], data)
	return h
}

func hashChunk(raw []byte) chunkHash {
	digest := sha256.Sum256(raw)
	return toHash(digest[:])
}

// Chunk is a part of a large content.
type Chunk struct {
	Hash   chunkHash
	Packed []byte // nil if it is not at hand

	raw func() []byte // where it was cut here; valid until the next chunk's is called
}

// gear gives each byte a fixed random value for the rolling hash.
var gear = func() (table [256]uint64) {
	source := rand.NewPCG(1, 1)
	for i := range table {
		table[i] = source.Uint64()
	}
	return table
}()

// cutChunks also writes the bytes to whole.
func cutChunks[T string | []byte](raw T, whole io.Writer) (chunks []Chunk) {
	var buffer []byte // for one chunk at a time, so that a large text is not copied whole
	var work pace.Work
	for len(raw) > 0 {
		work.GiveWay()
		n, limit := min(len(raw), minChunk), min(len(raw), maxChunk)
		for rolling := ^uint64(0); n < limit && rolling>>(64-cutBits) != 0; n++ {
			rolling = rolling<<1 + gear[raw[n]]
		}
		part := raw[:n]
		c := Chunk{raw: func() []byte {
			buffer = append(buffer[:0], part...)
			return buffer
		}}
		c.Hash = hashChunk(c.raw())
		_, _ = whole.Write(buffer) // it is a hash, or nothing
		chunks, raw = append(chunks, c), raw[n:]
	}
	return chunks
}

func (c *Chunk) pack() {
	if c.Packed == nil {
		c.Packed = compress(c.raw())
	}
}

func listFor(chunks []Chunk) []byte {
	list := []byte{listMark}
	for _, c := range chunks {
		list = append(list, c.Hash[:]...)
	}
	return list
}

func hasChunk(q querier, hash chunkHash) (bool, error) {
	found, err := column[int](q, "SELECT 1 FROM chunks WHERE hash = ?", hash[:])
	return len(found) > 0, err
}

// packNew packs the chunks that the store lacks, so that the transaction which stores them is short.
func (s *Store) packNew(chunks []Chunk) error {
	var work pace.Work
	for i, c := range chunks {
		if c.Packed != nil {
			continue
		}
		stored, err := hasChunk(s.db, c.Hash)
		if err != nil {
			return s.explain("read", err)
		}
		if !stored {
			work.GiveWay()
			chunks[i].pack()
		}
	}
	return nil
}

func (w *batchWriter) addChunk(c Chunk) {
	stored := false
	if c.Packed == nil && w.err == nil { // it was there, but may have been dropped since
		stored, w.err = hasChunk(w.tx, c.Hash)
	}
	if !stored {
		c.pack()
		w.exec("INSERT INTO chunks (hash, data) VALUES (?, ?) ON CONFLICT DO NOTHING", c.Hash[:], c.Packed)
	}
}

var errBadChunk = fmt.Errorf("%w: part of a file or a checkpoint is missing or fails its checksum", errMalformed)

func readChunk(q querier, hash chunkHash) ([]byte, error) {
	found, err := column[[]byte](q, "SELECT data FROM chunks WHERE hash = ?", hash[:])
	if len(found) == 0 {
		return nil, cmp.Or(err, errBadChunk)
	}
	return found[0], err
}

// joinChunks returns the bytes of a list of hashes, and checks each part.
func joinChunks(q querier, list []byte) (raw []byte, _ error) {
	for hash := range slices.Chunk(list, hashSize) {
		packed, err := readChunk(q, toHash(hash))
		if err != nil {
			return nil, err
		}
		if raw, err = (Chunk{Hash: toHash(hash), Packed: packed}).appendTo(raw); err != nil {
			return nil, errBadChunk
		}
	}
	return raw, nil
}

// Chunks lists the chunks of a content, with the bytes of those whose places are wanted. A content that is stored whole has none.
func (s *Store) Chunks(content Hash, wanted func(place int) bool) (chunks []Chunk, err error) {
	err = s.read(func(tx *sql.Tx) error { // one transaction, so that no chunk is dropped midway
		lists, err := column[[]byte](tx, "SELECT "+listOf+" FROM contents WHERE hash = ?", content[:])
		for hash := range slices.Chunk(slices.Concat(lists...), hashSize) {
			c := Chunk{Hash: toHash(hash)}
			if err == nil && wanted(len(chunks)) {
				c.Packed, err = readChunk(tx, c.Hash)
			}
			chunks = append(chunks, c)
		}
		return err
	})
	return chunks, err
}

// Fill gives each chunk its bytes if the store has them, from whichever content.
func (s *Store) Fill(chunks []Chunk) error {
	scratch := make([]byte, 0, maxChunk)
	return s.read(func(tx *sql.Tx) error {
		for i, c := range chunks {
			found, err := column[[]byte](tx, "SELECT data FROM chunks WHERE hash = ?", c.Hash[:])
			if err != nil {
				return err
			}
			if len(found) > 0 {
				chunks[i].Packed = found[0]
				if _, err := chunks[i].appendTo(scratch); err != nil {
					return errBadChunk
				}
			}
		}
		return nil
	})
}

// checkChunks reads each chunk once, however many contents have it. It returns their hashes.
func checkChunks(tx *sql.Tx) (map[chunkHash]bool, error) {
	hashes, err := column[[]byte](tx, "SELECT hash FROM chunks")
	sound := map[chunkHash]bool{}
	for _, hash := range hashes {
		sound[toHash(hash)] = true
		if err == nil {
			_, err = joinChunks(tx, hash)
		}
	}
	return sound, err
}
