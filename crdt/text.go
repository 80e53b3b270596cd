package crdt

import (
	"encoding/binary"
	"math/bits"
	"strings"
	"unicode/utf8"
	"unsafe"
)

// countChars returns the code points of valid UTF-8.
func countChars(s string) int {
	n := len(s)
	for ; len(s) >= 8; s = s[8:] {
		n -= continuationBytes(s)
	}
	for i := range len(s) {
		if !utf8.RuneStart(s[i]) {
			n--
		}
	}
	return n
}

// continuationBytes counts the bytes 10xxxxxx among the first eight of s.
func continuationBytes(s string) int {
	_ = s[7]
	w := uint64(s[0]) | uint64(s[1])<<8 | uint64(s[2])<<16 | uint64(s[3])<<24 |
		uint64(s[4])<<32 | uint64(s[5])<<40 | uint64(s[6])<<48 | uint64(s[7])<<56
	return bits.OnesCount64(w &^ (w << 1) & 0x8080808080808080)
}

// asciiBytes returns how many bytes at the start of text are ASCII.
func asciiBytes(text []byte) int {
	i := 0
	for i+8 <= len(text) && binary.LittleEndian.Uint64(text[i:])&0x8080808080808080 == 0 {
		i += 8
	}
	for i < len(text) && text[i] < utf8.RuneSelf {
		i++
	}
	return i
}

func isASCII(s string) bool {
	var all uint64
	if len(s) < 8 {
		for i := range len(s) {
			all |= uint64(s[i])
		}
	} else {
		text := asBytes(s)
		all = binary.LittleEndian.Uint64(text[len(text)-8:])
		for ; len(text) > 8; text = text[8:] {
			all |= binary.LittleEndian.Uint64(text)
		}
	}
	return all&0x8080808080808080 == 0
}

// asString shares text, which must not change while the string is in use.
func asString(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

// asBytes shares text, for reading only.
func asBytes(text string) []byte { return unsafe.Slice(unsafe.StringData(text), len(text)) }

// skipChars returns the bytes that the first n code points of valid UTF-8 take.
func skipChars(s string, n int) int {
	i := 0
	for ; n >= 8; i += 8 {
		n -= 8 - continuationBytes(s[i:])
	}
	for ; i < len(s); i++ {
		if utf8.RuneStart(s[i]) {
			if n == 0 {
				break
			}
			n--
		}
	}
	return i
}

func countLines(s string) int {
	if len(s) > 1 {
		return strings.Count(s, "\n")
	}
	if s == "\n" {
		return 1
	}
	return 0
}

// newlines is countLines for one byte.
func newlines(key byte) int {
	if key == '\n' {
		return 1
	}
	return 0
}

// headBytes returns the longest start of s that ends on a code point and has at most limit bytes.
func headBytes(s string, limit int) string {
	if len(s) <= limit {
		return s
	}
	for !utf8.RuneStart(s[limit]) {
		limit--
	}
	return s[:limit]
}
