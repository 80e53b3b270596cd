package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// A packed content is a zstd stream. A small one is one frame. A large one has a frame for each chunk, after
// an index in a frame that decoders skip: indexMark, the index's length, and each chunk's hash and packed length.
const (
	indexMark  = "\x50\x2a\x4d\x18"
	indexHead  = len(indexMark) + 4
	indexEntry = hashSize + 4
)

var errBadPacking = errors.New("its chunks do not match their index")

// The constructors fail only for a wrong option.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(2),
			zstd.WithWindowSize(maxWhole), zstd.WithEncoderCRC(false))
		return encoder
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(2), zstd.WithDecoderMaxMemory(crdt.MaxSize))
		return decoder
	})
)

// packingRoom lets a result be no larger than it needs. The encoder's own has the size of its input.
var packingRoom = sync.Pool{New: func() any { return new([]byte) }}

func compress(raw []byte) []byte {
	room := packingRoom.Get().(*[]byte)
	defer packingRoom.Put(room)
	*room = packer().EncodeAll(raw, (*room)[:0])
	return append([]byte{}, *room...)
}

// Pack compresses a content.
func Pack(raw []byte) []byte {
	if len(raw) <= maxWhole {
		return compress(raw)
	}
	chunks := cutChunks(raw, io.Discard)
	for i := range chunks {
		chunks[i].pack()
	}
	return Join(chunks)
}

// Join returns the packed form of some chunks. It leaves a gap for each that is not at hand, and Unpack refuses that.
func Join(chunks []Chunk) []byte {
	parts := [][]byte{binary.LittleEndian.AppendUint32([]byte(indexMark), uint32(len(chunks)*indexEntry))}
	for _, c := range chunks {
		parts[0] = binary.LittleEndian.AppendUint32(append(parts[0], c.Hash[:]...), uint32(len(c.Packed)))
		parts = append(parts, c.Packed)
	}
	return slices.Concat(parts...)
}

// Split undoes Join. A content that is packed whole has no chunks.
func Split(packed []byte) (chunks []Chunk, err error) {
	if !bytes.HasPrefix(packed, []byte(indexMark)) || len(packed) < indexHead {
		return nil, nil
	}
	length, rest := uint64(binary.LittleEndian.Uint32(packed[len(indexMark):])), packed[indexHead:]
	if length == 0 || length%indexEntry != 0 || length > uint64(len(rest)) || length/indexEntry > crdt.MaxSize/minChunk+1 {
		return nil, errBadPacking
	}
	index, rest := rest[:length], rest[length:]
	for entry := range slices.Chunk(index, indexEntry) {
		c, size := Chunk{Hash: toHash(entry)}, uint64(binary.LittleEndian.Uint32(entry[hashSize:]))
		if size > uint64(len(rest)) {
			return nil, errBadPacking
		}
		if size > 0 {
			c.Packed, rest = rest[:size], rest[size:]
		}
		chunks = append(chunks, c)
	}
	if len(rest) > 0 {
		return nil, errBadPacking
	}
	return chunks, nil
}

// Unpack undoes Pack. It checks each chunk's hash, so what it accepts may be stored. It refuses a result larger than the largest text.
func Unpack(packed []byte) ([]byte, error) {
	chunks, err := Split(packed)
	if err == nil && chunks == nil {
		return unpacker().DecodeAll(packed, nil)
	}
	raw := roomFor(chunks)
	for i := 0; i < len(chunks) && err == nil; i++ {
		raw, err = chunks[i].appendTo(raw)
	}
	return raw, err
}

// roomFor spares a large content the copies of a slice that grows.
func roomFor(chunks []Chunk) []byte {
	var size uint64
	for _, c := range chunks {
		var header zstd.Header
		if header.Decode(c.Packed) == nil {
			size += min(header.FrameContentSize, maxChunk)
		}
	}
	const slack = 16 // the decoder copies in whole words
	return make([]byte, 0, min(size, crdt.MaxSize)+slack)
}

func (c Chunk) appendTo(raw []byte) ([]byte, error) {
	longer, err := unpacker().DecodeAll(c.Packed, raw)
	if err != nil || c.Packed == nil || len(longer) > crdt.MaxSize || hashChunk(longer[len(raw):]) != c.Hash {
		return nil, errBadPacking
	}
	return longer, nil
}
