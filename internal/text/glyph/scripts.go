package glyph

import (
	"unicode"
	"unicode/utf8"
)

// typedWhole is the scripts whose accented letters are thought of as one, however they are stored.
var typedWhole = []*unicode.RangeTable{
	unicode.Latin, unicode.Greek, unicode.Cyrillic, unicode.Hangul, unicode.Hiragana, unicode.Katakana, unicode.Han, unicode.Common,
}

// TypedInParts reports whether Backspace should take only a glyph's last code point. Thai,
// Devanagari, Arabic and their like are typed mark by mark, and corrected the same way.
func TypedInParts(glyph string) bool {
	base, _ := utf8.DecodeRuneInString(glyph)
	last, _ := utf8.DecodeLastRuneInString(glyph)
	return unicode.IsLetter(base) && !unicode.In(base, typedWhole...) && !unicode.Is(unicode.Variation_Selector, last)
}

// InWord reports whether r can be part of a word or of a name in a program.
func InWord(r rune) bool {
	return r == '_' || unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r)
}
