package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Bytes are text in the encoding that their mark gives, or else the user, or else in UTF-8. That is unicode.BOMOverride.
// The rest of this file refuses what is not valid, and notes what it takes to write the same bytes back.

// unreadable is what a file is instead of text that we can read. It completes "FILE is".
type unreadable string

func (e unreadable) Error() string { return string(e) }

var errTooLarge = unreadable(fmt.Sprintf("too large: the limit is %d MiB", maxSize>>20))

// invalidText is a file with bytes that its encoding does not have. It completes "FILE is".
type invalidText struct {
	format
	line  int
	first byte // of those bytes
	// shared says that the file is a folder's, for which nobody can name an encoding.
	shared bool
}

// Error offers the other encoding last, since that would change every letter of a file that has one bad byte.
func (e invalidText) Error() string {
	what := fmt.Sprintf("not valid %s on line %d: mend the byte 0x%02X there", strings.ToUpper(e.charset.name), e.line, e.first)
	switch {
	case e.shared:
		return what
	case e.marked:
		return what + ", or remove the byte-order mark, which overrides --encoding"
	}
	others := slices.DeleteFunc([]string{"windows-1252", "shift_jis"}, func(name string) bool { return name == e.charset.name })
	return what + ". If the whole file is in another encoding, name that with --encoding, such as " + strings.Join(others, " or ") + " (latin1 opens any file)"
}

// decode takes over raw, whose memory the text may share.
func decode(raw []byte, encoding string) (*File, error) {
	f, err := unread(raw, encoding)
	if err != nil {
		return nil, err
	}
	if f.charset == utf8Charset && utf8.Valid(f.body()) { // it is its own text, and is not copied
		return f.holding(rope.Share(f.body()).String(), nil)
	}
	decoder, input := unicode.BOMOverride(f.charset.encoding.NewDecoder()), raw
	if f.charset == utf32LE || f.charset == utf32BE { // whose marks it does not know
		decoder, input = f.charset.encoding.NewDecoder(), f.body()
	}
	decoded, _, err := transform.Bytes(decoder, input)
	if err != nil {
		return nil, unreadable(fmt.Sprintf("not in %s: %v", f.charset.name, err))
	}
	if again, err := f.charset.encoding.NewEncoder().Bytes(decoded); err == nil && bytes.Equal(again, f.body()) {
		return f.holding(rope.Share(decoded).String(), nil)
	}
	text, quirks, invalid := f.charset.decodeWithQuirks(f.body(), false)
	if len(invalid) > 0 {
		return nil, invalidText{format: f.format, line: lineAfter(text), first: invalid[0]}
	}
	return f.holding(text, quirks)
}

// unread returns a file that has its bytes and its charset, but no text yet.
func unread(raw []byte, encoding string) (*File, error) {
	f := &File{Raw: raw, format: format{charset: utf8Charset, named: encoding != ""}}
	if f.named {
		var err error
		f.charset, err = lookUp(encoding)
		if err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(unicodeCharsets, func(c *charset) bool { return bytes.HasPrefix(raw, []byte(c.mark)) }); i >= 0 {
		f.charset, f.marked = unicodeCharsets[i], true
	}
	if len(raw) == 0 { // without a mark, no program would recognise new UTF-16
		f.marked = f.charset.mark != "" && f.charset != utf8Charset
	}
	if len(raw) > maxSize {
		return nil, errTooLarge
	}
	if at := bytes.IndexByte(raw, 0); at >= 0 && !f.named && !f.marked {
		return nil, errNUL(rope.Share(raw[:at]).String())
	}
	return f, nil
}

// body is the bytes after the mark.
func (f *File) body() []byte { return bytes.TrimPrefix(f.Raw, []byte(f.charset.mark)) }

// holding gives an unread file its text.
func (f *File) holding(text string, quirks []quirk) (*File, error) {
	if at := strings.IndexByte(text, 0); at >= 0 && !f.named {
		return nil, errNUL(text[:at])
	}
	if len(text) > maxSize {
		return nil, errTooLarge
	}
	f.setText(text, quirks)
	return f, nil
}

func errNUL(before string) error {
	return unreadable(fmt.Sprintf("a binary file, with a NUL on line %d (if it is text, name its encoding with --encoding, such as utf-16le)", lineAfter(before)))
}

// lineAfter numbers the line that some decoded text ends in, whatever its line ends.
func lineAfter(text string) int {
	return lineAt(text, len(text)) + strings.Count(text, "\r") - strings.Count(text, "\r\n")
}

// Settings returns the text of a file of settings or rules, for which no flag names an encoding.
func Settings(raw []byte) (string, error) {
	notText := func(line int, c *charset) error {
		return fmt.Errorf("line %d is not text in %s: save the file as UTF-8", line, strings.ToUpper(c.name))
	}
	f, err := decode(bytes.Clone(raw), utf8Charset.name)
	if invalid, isInvalid := errors.AsType[invalidText](err); isInvalid {
		return "", notText(invalid.line, invalid.charset)
	} else if err != nil {
		return "", about("it", err)
	}
	if at := strings.IndexByte(f.Text, 0); at >= 0 {
		return "", notText(lineAt(f.Text, at), f.charset)
	}
	return f.Text, nil
}

// decodeStep is how many bytes of text are checked at once for surviving the way back.
const decodeStep = 1024

// decodeWithQuirks returns the text, and a quirk wherever encoding it would not give the same bytes,
// as at a character with two codes. It stops at invalid bytes, and returns them, unless told to let U+FFFD stand for them.
func (c *charset) decodeWithQuirks(raw []byte, keepInvalid bool) (_ string, _ []quirk, invalid []byte) {
	decoder, encoder := c.encoding.NewDecoder(), c.encoding.NewEncoder()
	var decoded [decodeStep]byte
	var encoded [4 * decodeStep]byte
	// step decodes what fits in room bytes. The decoder's only error is that the room ran out.
	step := func(room int) (piece []byte, used int, faithful bool) {
		n, used, _ := decoder.Transform(decoded[:room], raw, true)
		m, _, err := encoder.Transform(encoded[:], decoded[:n], true)
		return decoded[:n], used, err == nil && bytes.Equal(encoded[:m], raw[:used])
	}
	var text strings.Builder
	var quirks []quirk
	text.Grow(len(raw))
	for len(raw) > 0 && text.Len() <= maxSize {
		piece, used, faithful := step(decodeStep)
		if faithful && used > 0 {
			text.Write(piece)
			raw = raw[used:]
			continue
		}
		for rest := len(raw) - max(used, 1); len(raw) > rest; raw = raw[used:] {
			used = 0
			for room := 1; used == 0 && room <= 2*utf8.UTFMax; room++ {
				piece, used, faithful = step(room)
			}
			if used == 0 || len(piece) == 0 {
				piece, used, faithful = []byte(string(utf8.RuneError)), max(used, 1), false
			}
			if !faithful && !keepInvalid && bytes.ContainsRune(piece, utf8.RuneError) {
				return text.String(), nil, raw[:used]
			}
			if !faithful {
				quirks = append(quirks, quirk{at: text.Len(), size: len(piece), raw: string(raw[:used])})
			}
			text.Write(piece)
		}
	}
	return text.String(), quirks, nil
}
