package crdt

import (
	"encoding/binary"
	"math/bits"
)

// A stream is a column being read. All of it is in data, or else it is expanded a chunk at a time.
type stream struct {
	data []byte
	read int

	chunks []byte // those not yet expanded, each after its stored size
	toCome int    // their bytes, once expanded
}

func (s *stream) rest() []byte { return s.data[s.read:] }
func (s *stream) left() int    { return len(s.data) - s.read + s.toCome }

// bytes reads from the header, which is never in chunks.
func (d *decoder) bytes(n int) []byte {
	s := &d.columns[colHeader]
	if n > len(s.rest()) {
		d.fail(errTruncated)
		return nil
	}
	s.read += n
	return s.data[s.read-n : s.read]
}

func (d *decoder) byte(col column) byte {
	s := &d.columns[col&d.separate]
	if s.read == len(s.data) && !d.refill(s) {
		return 0
	}
	s.read++
	return s.data[s.read-1]
}

// uvarint reads a number of 2 to 8 bytes without a branch, since no processor can predict its length.
func (d *decoder) uvarint(col column) uint64 {
	s := &d.columns[col&d.separate]
	if s.read < len(s.data) && s.data[s.read] < 0x80 {
		s.read++
		return uint64(s.data[s.read-1])
	}
	if len(s.data)-s.read < 8 {
		return d.uvarintByBytes(s)
	}
	n := binary.LittleEndian.Uint64(s.data[s.read:])
	ends := ^n & 0x8080808080808080
	if ends == 0 {
		return d.uvarintByBytes(s)
	}
	s.read += bits.TrailingZeros64(ends)/8 + 1
	n &= ends ^ (ends - 1)
	n = n&0x007f007f007f007f | n&0x7f007f007f007f00>>1
	n = n&0x00003fff00003fff | n&0x3fff00003fff0000>>2
	return n&0x000000000fffffff | n&0x0fffffff00000000>>4
}

func (d *decoder) uvarintByBytes(s *stream) uint64 {
	var n uint64
	for shift := uint(0); s.read < len(s.data) || d.refill(s); shift += 7 {
		b := s.data[s.read]
		if shift == 63 && b > 1 {
			d.fail(malformed("a number overflows"))
			break
		}
		s.read++
		n |= uint64(b&0x7f) << (shift & 63)
		if b < 0x80 {
			return n
		}
	}
	return 0
}

// backed returns a count if a column has a byte for each, so that no mere claim causes an allocation.
func (d *decoder) backed(count uint64, col column) int {
	if count > uint64(d.columns[col&d.separate].left()) {
		d.fail(errTruncated)
	}
	if d.err != nil {
		return 0
	}
	return int(count)
}
