package textdiff

import (
	"strings"
	"unicode/utf8"
)

// tokens is a text cut into lines or words.
type tokens struct {
	text   string
	hashes []uint32
	starts []uint32 // one more than hashes: the last is the end of the text
}

func cut(text string, tokenLen func(string) int, by likeness) tokens {
	guess := min(len(text)/8, 1<<18) + 2
	t := tokens{text: text, hashes: make([]uint32, 0, guess), starts: make([]uint32, 1, guess)}
	for at := 0; at < len(text); {
		end := at + tokenLen(text[at:])
		t.hashes = append(t.hashes, by.hash(text[at:end]))
		t.starts = append(t.starts, uint32(end))
		at = end
	}
	return t
}

func (t tokens) offset(i int) int   { return int(t.starts[i]) }
func (t tokens) token(i int) string { return t.text[t.starts[i]:t.starts[i+1]] }

func lineLen(s string) int {
	if i := strings.IndexByte(s, '\n'); i >= 0 {
		return i + 1
	}
	return len(s)
}

// wordLen measures the word or single sign that s starts with, and the white space after it.
func wordLen(s string) int {
	n := lettersAt(s)
	if n == 0 && s[0] > ' ' {
		_, n = utf8.DecodeRuneInString(s)
	}
	for n < len(s) && s[n] <= ' ' {
		n++
	}
	return n
}

func lettersAt(s string) int {
	for i, r := range s {
		if !isLetter(r) {
			return i
		}
	}
	return len(s)
}

// longWord is the length in bytes from which a word, such as a hash, may be cut anywhere.
const longWord = 32

// wordPartBefore measures the letters that end at offset, or is 0 in a long word.
func wordPartBefore(s string, offset int) int {
	for n := 0; n < longWord; {
		r, size := utf8.DecodeLastRuneInString(s[:offset-n])
		if !isLetter(r) {
			return n
		}
		n += size
	}
	return 0
}

// wordPartAfter measures the letters that start at offset, or is 0 in a long word.
func wordPartAfter(s string, offset int) int {
	if n := lettersAt(s[offset:min(len(s), offset+longWord+utf8.UTFMax)]); n < longWord {
		return n
	}
	return 0
}

// isLetter covers the alphabets, roughly. It avoids package unicode, whose
// tables change between releases of Go. Each ideograph is a word by itself.
func isLetter(r rune) bool {
	return r|0x20 >= 'a' && r|0x20 <= 'z' || r >= '0' && r <= '9' || r == '_' || r >= 0xC0 && r < 0x2000
}

// inWord reports whether a byte may be part of a word.
func inWord(b byte) bool { return b >= utf8.RuneSelf || isLetter(rune(b)) }

func hasWord(s string) bool {
	for i := range len(s) {
		if inWord(s[i]) {
			return true
		}
	}
	return false
}
