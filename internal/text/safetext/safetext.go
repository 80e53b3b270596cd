// Package safetext turns what a terminal would obey into marks that it shows.
package safetext

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	controlPictures = '␀' // U+2400 and up picture the C0 controls in order
	unknown         = "\uFFFD"
)

// Mark returns the visible, one-cell stand-in for a rune that would move the
// cursor, start an escape sequence or reorder a line. It reports false for any other.
func Mark(r rune) (string, bool) {
	switch {
	case r < ' ':
		return string(controlPictures + r), true
	case r < 0x7F:
		return "", false
	case r == 0x7F:
		return "␡", true
	case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r), r == '\u2028', r == '\u2029':
		return unknown, true
	}
	return "", false
}

// Line returns s as one line that is safe to print.
func Line(s string) string {
	var line strings.Builder
	line.Grow(len(s))
	// Ranging yields U+FFFD for a bad byte, which a terminal might have read as a C1 control.
	for _, r := range s {
		if r >= ' ' && r < utf8.RuneSelf-1 {
			line.WriteByte(byte(r))
		} else if mark, unsafe := Mark(r); unsafe {
			line.WriteString(mark)
		} else {
			line.WriteRune(r)
		}
	}
	return line.String()
}
