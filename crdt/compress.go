package crdt

import (
	"encoding/binary"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// chunkSize is how much of a column is compressed at a time, and so the least that a decoder must hold of it.
const chunkSize = 256 << 10

// Between these sizes a delta with many runs is probably a saved document, and worth
// a thorough compressor. Its tables are too large for less, and it is too slow for more.
const (
	thoroughFrom = 4 << 10
	thoroughTo   = 2 << 20
	thoroughRuns = 64
)

// The coders start no goroutines, and their tables are let go when idle.
var (
	quickCompressors    = compressorPool(zstd.SpeedFastest)
	thoroughCompressors = compressorPool(zstd.SpeedBetterCompression)

	expanders = sync.Pool{New: func() any {
		return must(zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true),
			zstd.WithDecoderMaxMemory(chunkSize)))
	}}
)

func compressorPool(level zstd.EncoderLevel) *sync.Pool {
	return &sync.Pool{New: func() any {
		return must(zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderConcurrency(1),
			zstd.WithWindowSize(chunkSize), zstd.WithLowerEncoderMem(true), zstd.WithAllLitEntropyCompression(true)))
	}}
}

// must is for calls that fail only on wrong options, or on bytes that have already been checked.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// appendColumns appends to a header the size of each column, and then their chunks, each
// after its stored size. A chunk that zstd does not shrink is stored as it is.
func appendColumns(out []byte, columns *[columnCount][]byte) ([]byte, error) {
	total := len(out)
	for _, col := range columns[colShapes:] {
		out = binary.AppendUvarint(out, uint64(len(col)))
		total += len(col)
	}
	if total > maxExpanded {
		return nil, errExpanded
	}
	compressors := quickCompressors
	if thoroughFrom <= total && total <= thoroughTo && len(columns[colShapes]) >= thoroughRuns {
		compressors = thoroughCompressors
	}
	compressor := compressors.Get().(*zstd.Encoder)
	defer compressors.Put(compressor)
	var packed []byte
	for _, col := range columns[colShapes:] {
		for chunk := range slices.Chunk(col, chunkSize) {
			if len(chunk) > plainText {
				packed = compressor.EncodeAll(chunk, packed[:0])
				if len(packed) < len(chunk) {
					chunk = packed
				}
			}
			out = append(binary.AppendUvarint(out, uint64(len(chunk))), chunk...)
		}
	}
	return out, nil
}

// findColumns reads the sizes that appendColumns wrote, and finds each column's chunks. It returns the sum of the sizes.
func (d *decoder) findColumns() (columns [columnCount]stream, total int) {
	header := &d.columns[colHeader]
	headerSize := header.read
	for col := colShapes; col < columnCount; col++ {
		columns[col].toCome = int(min(d.uvarint(colHeader), maxExpanded+1))
		total += columns[col].toCome
	}
	if headerSize+total > maxExpanded {
		d.fail(errExpanded)
	}
	for col := range columns {
		start := header.read
		for size := columns[col].toCome; size > 0 && d.err == nil; size -= chunkSize {
			d.bytes(d.backed(d.uvarint(colHeader), colHeader))
		}
		columns[col].chunks = header.data[start:header.read]
	}
	if header.left() > 0 {
		d.fail(errSurplus)
	}
	return columns, total
}

// chunkSlack is room after a chunk. Given 32 bytes or more, zstd copies in whole blocks, which is quicker.
const chunkSlack = 64

// expand brings all of a column into its data.
func (d *decoder) expand(s *stream) {
	if s.toCome > 0 {
		s.data = make([]byte, 0, s.toCome+chunkSlack)
	}
	for s.toCome > 0 && d.err == nil {
		d.refill(s)
	}
	s.chunks = nil
}

// refill drops what has been read, and expands the next chunk. If there is none, the decoder fails.
func (d *decoder) refill(s *stream) bool {
	if s.toCome == 0 {
		d.fail(errTruncated)
	}
	if d.err != nil {
		return false
	}
	storedSize, width := binary.Uvarint(s.chunks) // findColumns has checked it
	chunk, size := s.chunks[width:][:storedSize], min(s.toCome, chunkSize)
	s.chunks, s.toCome = s.chunks[width+len(chunk):], s.toCome-size
	s.data, s.read = slices.Grow(append(s.data[:0], s.rest()...), size+chunkSlack), 0
	if len(chunk) != size {
		expander := expanders.Get().(*zstd.Decoder)
		defer expanders.Put(expander)
		var err error
		if chunk, err = expander.DecodeAll(chunk, s.data[len(s.data):][:0:size+chunkSlack]); err != nil {
			d.fail(malformed("zstd: " + err.Error()))
		} else if len(chunk) != size {
			d.fail(malformed("a chunk is not of its stated size"))
		}
	}
	s.data = append(s.data, chunk...)
	return d.err == nil
}
