package textfile

import (
	"bytes"
	"errors"
	"unicode/utf8"
)

// Earlier releases took two more kinds of file for text: UTF-16 without a mark, and Windows-1252 with a rare byte that it lacks.
// Rooms hold those as their bytes, so they must go on being read as the same text. No new file becomes a text this way.

// decodeAsReleased is decode for the bytes of a text that a room may have already.
func decodeAsReleased(raw []byte, encoding string) (*File, error) {
	f, err := decode(raw, encoding)
	if _, refused := errors.AsType[unreadable](err); !refused || encoding != "" {
		return f, err
	}
	if c := releasedCharset(raw); c != nil {
		f = &File{Raw: raw, format: format{charset: c, guessed: true}, onlyAsReleased: true}
		if f, again := f.read(); again == nil {
			return f, nil
		}
	}
	return nil, err
}

// OnlyAsReleased reports whether Read would refuse the bytes that Decode took.
func (f *File) OnlyAsReleased() bool { return f.onlyAsReleased }

func releasedCharset(raw []byte) *charset {
	if bytes.IndexByte(raw, 0) < 0 {
		high, unassigned := 0, 0
		for _, b := range raw {
			if b >= utf8.RuneSelf {
				high++
			}
			if isUnassigned(b) {
				unassigned++
			}
		}
		if unassigned == 1 || unassigned > 0 && unassigned < high/50 {
			return windows1252
		}
		return nil
	}
	head := raw[:min(len(raw), 8<<10)]
	var zeros, controls [2]int // by the side of a pair that is zero
	for i := range len(head) &^ 1 {
		if head[i] != 0 {
			continue
		}
		zeros[i%2]++
		if b := head[i^1]; b < ' ' && (b < '\a' || b > '\r') && b != 0x1a && b != 0x1b {
			controls[i%2]++
		}
	}
	for side, c := range [...]*charset{utf16BE, utf16LE} {
		if len(raw)%2 == 0 && zeros[side] >= max(2, len(head)/20) && zeros[side] > 4*zeros[1-side] && controls[side] == 0 {
			return c
		}
	}
	return nil
}
