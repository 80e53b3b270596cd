package crdt

import (
	"bytes"
	"encoding/binary"
	"unicode/utf8"
)

// A lastKey is the last one-run delta that a decoder read. The next key of a
// word has the same bytes but for its text and its last number, so its path need not be read again:
//
//	header | text size | text | path | last number
type lastKey struct {
	header, path []byte
	lane         *lane
	base         uint64 // the c that the last number is a difference from
	usual        bool   // whether that number is a step's short form
}

// remember takes the parts of a delta that proved sound and starts at w. The path has its last number.
func (k *lastKey) remember(header, path []byte, w weight, usual bool) {
	last := len(path) - 1
	for path[last-1] >= 0x80 {
		last--
	}
	number, _ := binary.Uvarint(path[last:])
	k.header, k.path = append(k.header[:0], header...), append(k.path[:0], path[:last]...)
	k.lane, k.usual = w.lane, usual
	k.base = w.c - k.difference(number)
}

func (k *lastKey) difference(number uint64) uint64 {
	if k.usual {
		return number >> 1
	}
	return uint64(unzigzag(number))
}

// again decodes into out a delta that differs from the last only so. It declines any other, and any that is not sound.
func (k *lastKey) again(data []byte, out *Delta) bool {
	rest, same := bytes.CutPrefix(data, k.header)
	if !same || k.lane == nil || len(rest) == 0 {
		return false
	}
	size := int(rest[0])
	if size == 0 || size >= 0x80 || size >= len(rest) {
		return false
	}
	text := rest[1 : 1+size]
	rest, same = bytes.CutPrefix(rest[1+size:], k.path)
	number, width := binary.Uvarint(rest)
	if !same || width <= 0 || width < len(rest) || k.usual && number&stepUsual == 0 {
		return false
	}
	c, chars := k.base+k.difference(number), 1
	if size > 1 || text[0] >= utf8.RuneSelf {
		if !utf8.Valid(text) {
			return false
		}
		chars = countChars(asString(text))
	}
	if c == 0 || c > maxCounter-uint64(chars) {
		return false
	}
	*out = Delta{}
	out.key.lane, out.key.c, out.key.text, out.key.chars = k.lane, c, string(text), chars
	return true
}
