package store

import (
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"slices"
)

// contentsSchema has AUTOINCREMENT since a content that is stored again gets a new ID, by which DropUnused spares it.
const contentsSchema = `
CREATE TABLE contents (
	id   INTEGER PRIMARY KEY AUTOINCREMENT,
	hash BLOB NOT NULL UNIQUE, -- SHA-256
	data BLOB NOT NULL         -- zstd, or a list of chunks
) STRICT;
`

// Hash is the SHA-256 of a content.
type Hash = [sha256.Size]byte

// Content is the bytes of one state of a file: either Raw, or Packed as Pack made it or Unpack accepted it.
type Content struct {
	Hash        Hash
	Raw, Packed []byte

	chunks []Chunk // in place of both, for a large one
}

// contentOf cuts a large text into chunks, and packs a small one.
func contentOf[T string | []byte](text T) Content {
	if len(text) <= maxWhole {
		raw := []byte(text)
		return Content{Hash: sha256.Sum256(raw), Packed: compress(raw)}
	}
	whole := sha256.New()
	chunks := cutChunks(text, whole)
	return Content{Hash: Hash(whole.Sum(nil)), chunks: chunks}
}

// prepare does the slow part of storing a content.
func (s *Store) prepare(c *Content) (err error) {
	switch {
	case c.chunks != nil:
	case c.Packed != nil:
		c.chunks, err = Split(c.Packed)
		return err
	case len(c.Raw) > maxWhole:
		c.chunks = cutChunks(c.Raw, io.Discard)
	default:
		c.Packed = compress(c.Raw)
	}
	return s.packNew(c.chunks)
}

func (w *batchWriter) addContent(c Content) {
	data := notNil(c.Packed)
	if c.chunks != nil {
		data = listFor(c.chunks)
	}
	for _, chunk := range c.chunks {
		w.addChunk(chunk)
	}
	w.exec("REPLACE INTO contents (hash, data) VALUES (?, ?)", c.Hash[:], data)
}

// stored returns a content that is stored whole, or else its chunks.
func (s *Store) stored(hash Hash) (packed []byte, chunks []Chunk, err error) {
	err = s.db.QueryRow("SELECT data FROM contents WHERE hash = ?", hash[:]).Scan(&packed)
	if len(packed)%hashSize == 1 && len(packed) > 1 && packed[0] == listMark {
		chunks, err = s.Chunks(hash, func(int) bool { return true })
		if chunks != nil || err != nil {
			return nil, chunks, err
		}
		err = sql.ErrNoRows // it was dropped meanwhile
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil, nil, notFound(fmt.Sprintf("room %q has no content %x", s.name, hash[:8]))
	}
	return packed, nil, s.explain("read", err)
}

// Packed returns a content as Pack would, or an error that is fs.ErrNotExist.
func (s *Store) Packed(hash Hash) ([]byte, error) {
	packed, chunks, err := s.stored(hash)
	if chunks != nil && err == nil {
		packed = Join(chunks)
	}
	return packed, err
}

// Content returns a content's bytes, or an error that is fs.ErrNotExist.
func (s *Store) Content(hash Hash) (raw []byte, err error) {
	packed, chunks, err := s.stored(hash)
	if err != nil {
		return nil, err
	}
	if chunks == nil {
		raw, err = unpacker().DecodeAll(packed, nil)
	} else {
		raw = roomFor(chunks)
	}
	for i := 0; i < len(chunks) && err == nil; i++ {
		raw, err = unpacker().DecodeAll(chunks[i].Packed, raw)
	}
	if err != nil || sha256.Sum256(raw) != hash {
		return nil, s.damaged(fmt.Errorf("content %x fails its checksum", hash[:8]))
	}
	return raw, nil
}

// storedContent is a row of contents, without its bytes.
type storedContent struct {
	id, size   int64
	hash, list []byte
}

func contentsAfter(q querier, id int64) ([]storedContent, error) {
	return collect(q, func(c *storedContent) []any { return []any{&c.id, &c.size, &c.hash, &c.list} },
		"SELECT id, length(data), hash, "+listOf+" FROM contents WHERE id > ?", id)
}

// checkContents reads the history's too. Of a large content it checks the chunks, which it may share with a thousand others.
func (s *Store) checkContents() error {
	var whole [][]byte
	skip := func(FileID, []byte) error { return nil }
	err := errors.Join(s.Entries(skip), s.Files(skip), s.read(func(tx *sql.Tx) error {
		sound, chunksErr := checkChunks(tx)
		contents, err := contentsAfter(tx, 0)
		for _, c := range contents {
			if len(c.list) == 0 {
				whole = append(whole, c.hash)
			}
			for hash := range slices.Chunk(c.list, hashSize) {
				if !sound[toHash(hash)] {
					err = errBadChunk
				}
			}
		}
		return errors.Join(chunksErr, err)
	}))
	if err != nil {
		return err
	}
	return s.checkEach(whole, func() bool { return true })
}

// CheckContents reads the contents of the files that are not removed, for as long as goOn says so, and reports the first damage.
func (s *Store) CheckContents(goOn func() bool) error {
	hashes, err := column[[]byte](s.db, "SELECT content FROM files WHERE coalesce((SELECT flags FROM states WHERE file = files.id ORDER BY id DESC LIMIT 1), 0) & ? = 0", int(Removed))
	if err != nil {
		return s.explain("read", err)
	}
	return s.checkEach(hashes, goOn)
}

func (s *Store) checkEach(hashes [][]byte, goOn func() bool) error {
	for i := 0; i < len(hashes) && goOn(); i++ {
		var hash Hash
		copy(hash[:], hashes[i])
		if _, err := s.Content(hash); errors.Is(err, ErrDamaged) {
			return err
		}
	}
	return nil
}
