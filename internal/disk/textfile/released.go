package textfile

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Earlier releases guessed an encoding for bytes that are not valid, and stored such texts as those bytes, with no word of the guess.
// So the same bytes must go on giving the same text. No new file becomes a text this way.

// decodeAsReleased is decode for the bytes of a text that an earlier release may have stored.
func decodeAsReleased(raw []byte, encoding string) (*File, error) {
	f, refusal := decode(raw, encoding)
	if !isUnreadable(refusal) || len(raw) > maxSize {
		return f, refusal
	}
	f, err := unread(raw, encoding)
	if err != nil {
		f = &File{Raw: raw, format: format{charset: unmarkedUTF16(raw)}}
	} else if !f.named && !f.marked {
		f.charset = releasedCharset(raw)
	}
	if f.charset == nil {
		return nil, refusal
	}
	f.onlyAsReleased = true
	f, err = f.holding(f.charset.decodeAnyBytes(f.body()))
	if err != nil {
		return nil, refusal
	}
	return f, nil
}

// OnlyAsReleased reports whether the file descends from bytes that Read would refuse.
func (f *File) OnlyAsReleased() bool { return f.onlyAsReleased }

// IsWestern reports whether the encoding is the one that earlier releases mostly guessed.
func (f Format) IsWestern() bool { return f.Encoding == windows1252.name }

// decodeAnyBytes lets a byte that is astray in UTF-8 stand for its character in Windows-1252.
func (c *charset) decodeAnyBytes(raw []byte) (string, []quirk) {
	if c != utf8Charset {
		text, quirks, _ := c.decodeWithQuirks(raw, true)
		return text, quirks
	}
	var text strings.Builder
	var quirks []quirk
	text.Grow(len(raw))
	for len(raw) > 0 && text.Len() <= maxSize {
		r, size := utf8.DecodeRune(raw)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(raw[0])
			quirks = append(quirks, quirk{at: text.Len(), size: utf8.RuneLen(r), raw: string(raw[:1])})
		}
		text.WriteRune(r)
		raw = raw[size:]
	}
	return text.String(), quirks
}

// releasedCharset is for bytes with no mark and no NUL. It is nil if they were refused.
func releasedCharset(raw []byte) *charset {
	var sequences, strays, high, unassigned int
	for _, b := range raw {
		if b >= utf8.RuneSelf {
			high++
		}
		if charmap.Windows1252.DecodeByte(b) == utf8.RuneError {
			unassigned++
		}
	}
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size > 1 {
			sequences++
		} else if r == utf8.RuneError {
			strays++
		}
		raw = raw[size:]
	}
	switch {
	case strays <= sequences:
		return utf8Charset
	case unassigned <= 1 || unassigned < high/50:
		return windows1252
	}
	return nil
}

// unmarkedUTF16 is for bytes with a NUL. It is nil if they were taken for a binary.
func unmarkedUTF16(raw []byte) *charset {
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
