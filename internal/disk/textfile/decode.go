package textfile

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Bytes are text in the encoding that their mark gives, or else the user, or else in UTF-8. That is unicode.BOMOverride.
// The rest of this file notes what it takes to write the same bytes back.
//
// A shared folder has no flag to name an encoding, so there is one more rule, which loses nothing: a byte that is
// not UTF-8 stands for its character in Windows-1252. If such bytes are the rule, and not the exception, all do.

// unreadable is what a file is instead of text that we can read. It completes "FILE is".
type unreadable string

func (e unreadable) Error() string { return string(e) }

var errTooLarge = unreadable(fmt.Sprintf("too large: the limit is %d MiB", maxSize>>20))

// decode takes over raw, whose memory the text may share.
func decode(raw []byte, encoding string) (*File, error) {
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
	if f.named && len(raw) == 0 { // without a mark, no program would recognise new UTF-16
		return &File{format: format{charset: f.charset, named: true, marked: f.charset.mark != "" && f.charset != utf8Charset, lineEnd: "\n"}}, nil
	}
	if f.named || f.marked {
		return f.read()
	}
	if at := bytes.IndexByte(raw, 0); at >= 0 {
		return nil, errNUL(rope.Share(raw[:at]).String())
	}
	f.guessed = !utf8.Valid(raw)
	if f.guessed && hasMostlyStrayBytes(raw) {
		f.charset = windows1252
		if at := slices.IndexFunc(raw, isUnassigned); at >= 0 {
			return nil, unreadable(fmt.Sprintf("neither UTF-8 nor windows-1252 (line %d has the byte 0x%X): name its encoding with --encoding, such as shift_jis or cp437",
				lineAt(rope.Share(raw).String(), at), raw[at]))
		}
	}
	return f.read()
}

func errNUL(before string) error {
	return unreadable(fmt.Sprintf("a binary file, with a NUL on line %d (if it is text, name its encoding with --encoding, such as utf-16le)", lineAt(before, len(before))))
}

func isUnassigned(b byte) bool { return charmap.Windows1252.DecodeByte(b) == utf8.RuneError }

// hasMostlyStrayBytes reports whether more bytes are outside UTF-8 than there are sequences of it.
func hasMostlyStrayBytes(raw []byte) bool {
	lead := 0
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size > 1 {
			lead--
		} else if r == utf8.RuneError {
			lead++
		}
		raw = raw[size:]
	}
	return lead > 0
}

// read fills in the text of a file that has its bytes and its charset.
func (f *File) read() (*File, error) {
	if len(f.Raw) > maxSize {
		return nil, errTooLarge
	}
	body := f.Raw
	if f.marked {
		body = body[len(f.charset.mark):]
	}
	var text string
	var quirks []quirk
	if f.charset == utf8Charset {
		text, quirks = decodeUTF8(body)
	} else {
		decoder, input := unicode.BOMOverride(f.charset.encoding.NewDecoder()), f.Raw
		if f.charset == utf32LE || f.charset == utf32BE { // whose marks it does not know
			decoder, input = f.charset.encoding.NewDecoder(), body
		}
		decoded, _, err := transform.Bytes(decoder, input)
		if err != nil {
			return nil, unreadable(fmt.Sprintf("not in %s: %v", f.charset.name, err))
		}
		text = rope.Share(decoded).String()
		if again, err := f.charset.encoding.NewEncoder().Bytes(decoded); err != nil || !bytes.Equal(again, body) {
			text, quirks = f.charset.decodeWithQuirks(body)
		}
	}
	if at := strings.IndexByte(text, 0); at >= 0 && !f.named {
		return nil, errNUL(text[:at])
	}
	if len(text) > maxSize {
		return nil, errTooLarge
	}
	f.setText(text, quirks)
	return f, nil
}

// Settings returns the text of a file of settings or rules. A byte that would have to be guessed at is an error.
func Settings(raw []byte) (string, error) {
	f, err := decode(bytes.Clone(raw), utf8Charset.name)
	if err != nil {
		return "", fmt.Errorf("it is %w", err)
	}
	bad := strings.IndexByte(f.Text, 0)
	if i := slices.IndexFunc(f.quirks, func(q quirk) bool { return f.Text[q.at] != '\n' }); i >= 0 {
		bad = f.quirks[i].at
	}
	if bad >= 0 {
		return "", fmt.Errorf("line %d is not text in %s: save the file as UTF-8", lineAt(f.Text, bad), strings.ToUpper(f.charset.name))
	}
	return f.Text, nil
}

// decodeStep is how many bytes of text are checked at once for surviving the way back.
const decodeStep = 1024

// decodeWithQuirks returns the text, and a quirk wherever encoding it would not give
// the same bytes: at invalid ones, and at a character with two codes.
func (c *charset) decodeWithQuirks(raw []byte) (string, []quirk) {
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
			if !faithful {
				quirks = append(quirks, quirk{at: text.Len(), size: len(piece), raw: string(raw[:used])})
			}
			text.Write(piece)
		}
	}
	return text.String(), quirks
}

// decodeUTF8 gives each stray byte a quirk. Valid text needs no decoder, and shares raw's memory.
func decodeUTF8(raw []byte) (string, []quirk) {
	if utf8.Valid(raw) {
		return rope.Share(raw).String(), nil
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
