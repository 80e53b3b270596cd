package store

import (
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// Hash is the SHA-256 of a content.
type Hash = [sha256.Size]byte

// Content is the bytes of one state of a file, either Raw or Packed. Peers send it as it is stored.
type Content struct {
	Hash        Hash
	Raw, Packed []byte
}

// The constructors fail only for a wrong option.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2),
			zstd.WithWindowSize(1<<20), zstd.WithEncoderCRC(false))
		return encoder
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(2), zstd.WithDecoderMaxMemory(crdt.MaxSize))
		return decoder
	})
)

func (c *Content) pack() {
	if c.Packed == nil {
		c.Packed, c.Raw = Pack(c.Raw), nil
	}
}

// Pack compresses a content.
func Pack(raw []byte) []byte {
	room := packingRoom.Get().(*[]byte)
	defer packingRoom.Put(room)
	*room = packer().EncodeAll(raw, (*room)[:0])
	return append([]byte{}, *room...)
}

// packingRoom lets a result be no larger than it needs. The encoder's own has the size of its input.
var packingRoom = sync.Pool{New: func() any { return new([]byte) }}

// Unpack undoes Pack. It refuses a result larger than the largest text.
func Unpack(packed []byte) ([]byte, error) { return unpacker().DecodeAll(packed, nil) }

// Packed returns a content as it is stored, or an error that is fs.ErrNotExist.
func (s *Store) Packed(hash Hash) (packed []byte, err error) {
	statement, err := s.contentQuery()
	if err == nil {
		err = statement.QueryRow(hash[:]).Scan(&packed)
	}
	if len(packed) > 0 && packed[0] == listMark {
		packed, err = s.packedChunks(hash)
	}
	if errors.Is(err, sql.ErrNoRows) {
		return nil, notFound(fmt.Sprintf("room %q has no content %x", s.name, hash[:8]))
	}
	return packed, s.explain("read", err)
}

// Content returns a content's bytes, or an error that is fs.ErrNotExist.
func (s *Store) Content(hash Hash) ([]byte, error) {
	packed, err := s.Packed(hash)
	if err != nil {
		return nil, err
	}
	raw, err := Unpack(packed)
	if err != nil || sha256.Sum256(raw) != hash {
		return nil, s.damaged(fmt.Errorf("content %x fails its checksum", hash[:8]))
	}
	return raw, nil
}

// DropUnused deletes the contents that neither a file nor the history needs.
func (s *Store) DropUnused() error {
	return s.write(func(tx *sql.Tx) error {
		_, err := tx.Exec("DELETE FROM contents WHERE hash NOT IN (SELECT content FROM states UNION ALL SELECT content FROM files)")
		if err != nil {
			return err
		}
		return dropUnusedChunks(tx)
	})
}

func (s *Store) checkContents() error {
	skip := func(FileID, []byte) error { return nil }
	if err := errors.Join(s.Entries(skip), s.Files(skip)); err != nil {
		return err
	}
	return s.CheckContents(func() bool { return true })
}

// CheckContents reads every content, for as long as goOn says so, and reports the first damage.
func (s *Store) CheckContents(goOn func() bool) error {
	hashes, err := column[[]byte](s.db, "SELECT hash FROM contents WHERE length(hash) = ?", len(Hash{}))
	if err != nil {
		return s.explain("read", err)
	}
	for _, hash := range hashes {
		if !goOn() {
			return nil
		}
		if _, err := s.Content(Hash(hash)); errors.Is(err, ErrDamaged) {
			return err
		}
	}
	return nil
}
