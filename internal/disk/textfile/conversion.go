package textfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"
)

// A conversion changes the bytes of every letter that is not ASCII. So where some of those bytes stand as they were, there was none.

// pairs are the neighbours in a text, of which at least one is not ASCII. They tell two readings apart where single letters would not.
type pairs map[[2]rune]bool

func pairsOf(text string) pairs {
	isPlain := func(r rune) bool { return r > 0 && r < utf8.RuneSelf }
	all, last := pairs{}, '\n'
	for _, r := range text {
		if r == '\r' {
			r = '\n'
		}
		if (!isPlain(last) || !isPlain(r)) && last != utf8.RuneError && r != utf8.RuneError {
			all[[2]rune{last, r}] = true
		}
		last = r
	}
	return all
}

// shared counts those that are in one set, and not in another.
func (p pairs) shared(in, notIn pairs) (count int) {
	for pair := range p {
		if in[pair] && !notIn[pair] {
			count++
		}
	}
	return count
}

// Rereads reports whether the file still has bytes that stood for a text in another format, and now takes them for other letters.
// It returns the name of that encoding. A format that is not known counts as UTF-8.
func (f *File) Rereads(text func() string, was Format) (encoding string, rereads bool) {
	encoding = strings.TrimSuffix(cmp.Or(was.Encoding, utf8Charset.name), withMark)
	if f.marked || encoding == f.charset.name {
		return encoding, false
	}
	before, err := lookUp(encoding)
	if err != nil {
		return encoding, false
	}
	meant := text()
	raw, err := before.encoding.NewEncoder().Bytes([]byte(meant))
	if err != nil { // so the file cannot have held it that way
		return encoding, false
	}
	misread, _, _ := f.charset.decodeWithQuirks(raw, true)
	now, right, wrong := pairsOf(f.Text), pairsOf(meant), pairsOf(misread)
	return encoding, now.shared(wrong, right) > now.shared(right, wrong)
}

// Damage returns the error of DecodeValid if some bytes are still a text, but for invalid ones in it.
// It is nil for valid bytes, for a binary, and for the text in another encoding.
func Damage(name string, raw []byte, text string) error {
	_, err := DecodeValid(name, raw)
	invalid, isInvalid := errors.AsType[invalidText](err)
	if !isInvalid {
		return nil
	}
	read, _, _ := invalid.charset.decodeWithQuirks(raw, true)
	if before := pairsOf(text); strings.Contains(read, "\x00") || len(before) > 0 && pairsOf(read).shared(before, nil) == 0 {
		return nil
	}
	return err
}

// Recoded returns the file with its line ends as they are, in a named encoding.
// For "" that is one which every reader knows: its own if a mark says so, or else UTF-8.
func (f *File) Recoded(encoding string) (*File, error) {
	if encoding == "" && !f.onlyAsReleased && (f.marked || f.charset == utf8Charset) {
		return f, nil
	}
	next, err := New(encoding)
	if err != nil {
		return nil, err
	}
	next.Text, next.lineEnd = f.Text, f.lineEnd
	next.quirks = slices.DeleteFunc(slices.Clone(f.quirks), func(q quirk) bool { return f.Text[q.at] != '\n' })
	next.Raw, err = next.encode()
	return next, err
}
