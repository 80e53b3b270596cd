package crdt

import (
	"bytes"
	"encoding/binary"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// chunkSize is how much of a column is compressed at a time, and so the most
// that a decoder allocates ahead of what has really expanded.
const chunkSize = 256 << 10

// Between these sizes a delta is probably a saved document, and worth a thorough
// compressor. Its tables are too large for less, and it is too slow for more.
const (
	thoroughFrom = 4 << 10
	thoroughTo   = 2 << 20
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

// must is for constructors that fail only on wrong options.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// appendColumns appends to a header the size of each column, and then their chunks, each
// after its stored size. A chunk that zstd does not shrink is stored as it is.
func appendColumns(out []byte, columns [][]byte) ([]byte, error) {
	total := len(out)
	for _, col := range columns {
		out = binary.AppendUvarint(out, uint64(len(col)))
		total += len(col)
	}
	if total > maxExpanded {
		return nil, errExpanded
	}
	compressors := quickCompressors
	if thoroughFrom <= total && total <= thoroughTo {
		compressors = thoroughCompressors
	}
	compressor := compressors.Get().(*zstd.Encoder)
	defer compressors.Put(compressor)
	var packed []byte
	for _, col := range columns {
		for chunk := range slices.Chunk(col, chunkSize) {
			if len(chunk) > plainText {
				if packed = compressor.EncodeAll(chunk, packed[:0]); len(packed) < len(chunk) {
					chunk = packed
				}
			}
			out = append(binary.AppendUvarint(out, uint64(len(chunk))), chunk...)
		}
	}
	return out, nil
}

// expandColumns undoes appendColumns, once the header has been read.
func (d *decoder) expandColumns() {
	var sizes [columnCount]int
	total := d.columns[colHeader].read
	for col := colShapes; col < columnCount; col++ {
		sizes[col] = int(min(d.uvarint(colHeader), maxExpanded+1))
		total += sizes[col]
	}
	if total > maxExpanded {
		d.fail(errExpanded)
	}
	expander := expanders.Get().(*zstd.Decoder)
	defer expanders.Put(expander)
	d.separate = true
	for col, size := range sizes {
		var chunks [][]byte
		for ; size > 0 && d.err == nil; size -= chunkSize {
			chunks = append(chunks, d.chunk(expander, min(size, chunkSize)))
		}
		if len(chunks) == 1 {
			d.columns[col].data = chunks[0]
		} else if len(chunks) > 1 && d.err == nil {
			d.columns[col].data = bytes.Join(chunks, nil)
		}
	}
}

func (d *decoder) chunk(expander *zstd.Decoder, size int) []byte {
	stored := d.bytes(colHeader, d.backed(d.uvarint(colHeader), colHeader))
	if len(stored) == size || d.err != nil {
		return stored
	}
	// The spare bytes let zstd copy in whole words.
	chunk, err := expander.DecodeAll(stored, make([]byte, 0, size+16))
	if err != nil {
		d.fail(malformed("zstd: " + err.Error()))
	} else if len(chunk) != size {
		d.fail(malformed("a chunk is not of its stated size"))
	}
	return chunk
}
