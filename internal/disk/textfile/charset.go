package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// charset is an encoding without shift states: any piece of a text encodes by itself.
type charset struct {
	name     string
	encoding encoding.Encoding
	mark     string // its byte-order mark, if it has one
}

var (
	utf8Charset = &charset{"utf-8", unicode.UTF8, "\xef\xbb\xbf"}
	utf16LE     = &charset{"utf-16le", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "\xff\xfe"}
	utf16BE     = &charset{"utf-16be", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), "\xfe\xff"}
	utf32LE     = &charset{"utf-32le", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), "\xff\xfe\x00\x00"}
	utf32BE     = &charset{"utf-32be", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM), "\x00\x00\xfe\xff"}
	windows1252 = &charset{name: "windows-1252", encoding: charmap.Windows1252}

	// UTF-32 comes first, since its mark starts like UTF-16's.
	unicodeCharsets = []*charset{utf8Charset, utf32LE, utf32BE, utf16LE, utf16BE}
)

// CheckEncoding reports whether files can be read and written in the named encoding. "" is always fine.
func CheckEncoding(name string) error {
	_, err := detect(nil, name)
	return err
}

// lookUp knows the names of IANA and of the web, in any case.
func lookUp(name string) (*charset, error) {
	bare := bareName(name)
	for _, c := range unicodeCharsets {
		if bare == bareName(c.name) || bare+"le" == bareName(c.name) {
			return c, nil
		}
	}
	found, err := ianaindex.IANA.Encoding(name)
	if err != nil || found == nil {
		found, err = htmlindex.Get(name)
	}
	if err != nil {
		found = codePages[bare]
	}
	if found == nil || found == encoding.Replacement {
		return nil, fmt.Errorf("unknown encoding %q: try a name such as utf-8, utf-16le, windows-1252, iso-8859-2, koi8-r, shift_jis or gbk", name)
	}
	canonical, err := ianaindex.MIME.Name(found)
	if err != nil {
		canonical = name
	}
	canonical = strings.ToLower(canonical)
	if canonical == "iso-2022-jp" || canonical == "hz-gb-2312" {
		return nil, fmt.Errorf("encoding %s is not supported, since it has shift states: convert the file to UTF-8 first", canonical)
	}
	for _, c := range unicodeCharsets {
		if canonical == c.name || canonical+"le" == c.name {
			return c, nil
		}
	}
	return &charset{name: canonical, encoding: found}, nil
}

var nameSeparators = strings.NewReplacer("-", "", "_", "", " ", "")

func bareName(name string) string { return nameSeparators.Replace(strings.ToLower(name)) }

// decodeStep is how many bytes of text are checked at once for surviving the way back.
const decodeStep = 1024

// decode returns the text, and a quirk wherever encoding it would not give
// the same bytes: at invalid ones, and at a character with two codes.
func (c *charset) decode(raw []byte) (string, []quirk) {
	if c == utf8Charset {
		return decodeUTF8(raw)
	}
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

// decodeUTF8 reads a stray byte as Windows-1252, which is where most come from. Valid text shares raw's memory.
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
