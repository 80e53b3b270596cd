package crdt

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"
)

// A decoder mirrors an encoder. It keeps its first error, and what it returns after that is of no use.
type decoder struct {
	columns  [columnCount]stream
	separate bool
	err      error

	sites []siteCounter
	site  int

	last  weight
	steps int // that the header promised, and have yet to come

	// recent is the lanes last read at each depth, by this decoder in any message.
	// One key's path is nearly always the last one's, and then costs no allocation.
	recent [32]*lane
}

var decoders = sync.Pool{New: func() any { return new(decoder) }}

type stream struct {
	data []byte
	read int
}

func (s *stream) rest() []byte { return s.data[s.read:] }

func (d *decoder) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}

// openDecoder reads the format number. Call release when done.
func openDecoder(data []byte) *decoder {
	d := decoders.Get().(*decoder)
	d.columns[colHeader].data = data
	if v := d.byte(colHeader); v > format {
		d.fail(fmt.Errorf("%w (%d; this release reads %d)", ErrNewerFormat, v, format))
	} else if v != format {
		d.fail(malformed("no format number"))
	}
	return d
}

func (d *decoder) release() {
	if d.separate || cap(d.sites) > len(d.recent) {
		*d = decoder{}
	}
	d.columns[colHeader], d.err, d.sites, d.site, d.last, d.steps = stream{}, nil, d.sites[:0], 0, weight{}, 0
	decoders.Put(d)
}

func (d *decoder) close() error {
	left := d.steps + len(d.columns[colHeader].rest())
	for col := colHeader + 1; d.separate && col < columnCount; col++ {
		left += len(d.columns[col].rest())
	}
	if left > 0 && d.err == nil {
		return malformed("there is more than the header counts")
	}
	return d.err
}

func (d *decoder) column(col column) *stream {
	if !d.separate {
		col = colHeader
	}
	return &d.columns[col]
}

func (d *decoder) bytes(col column, n int) []byte {
	s := d.column(col)
	if n > len(s.rest()) {
		d.fail(errTruncated)
		return nil
	}
	s.read += n
	return s.data[s.read-n : s.read]
}

func (d *decoder) byte(col column) byte {
	if b := d.bytes(col, 1); b != nil {
		return b[0]
	}
	return 0
}

func (d *decoder) uvarint(col column) uint64 {
	s := d.column(col)
	var n uint64
	for i, shift := s.read, uint(0); i < len(s.data); i, shift = i+1, shift+7 {
		b := s.data[i]
		if shift == 63 && b > 1 {
			d.fail(malformed("a number overflows"))
			return 0
		}
		n |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			s.read = i + 1
			return n
		}
	}
	d.fail(errTruncated)
	return 0
}

// backed returns a count if a column has a byte for each, so that no mere claim causes an allocation.
func (d *decoder) backed(count uint64, col column) int {
	if count > uint64(len(d.column(col).rest())) {
		d.fail(errTruncated)
	}
	if d.err != nil {
		return 0
	}
	return int(count)
}

func (d *decoder) count(things string) uint64 {
	n := d.uvarint(colHeader)
	if n > maxItems {
		d.fail(tooMany(things))
		return 0
	}
	return n
}

func (d *decoder) siteTable() {
	count := d.backed(d.uvarint(colHeader), colHeader)
	table := d.bytes(colHeader, 8*count)
	for d.sites = slices.Grow(d.sites, len(table)/8); len(table) > 0; table = table[8:] {
		site := binary.LittleEndian.Uint64(table)
		if site == 0 {
			d.fail(malformed("site 0 is the sentinels'"))
		}
		d.sites = append(d.sites, siteCounter{site: site})
	}
}
