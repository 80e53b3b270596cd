package textfile

import (
	"cmp"
	"fmt"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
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
	latin1      = &charset{name: "iso-8859-1", encoding: charmap.ISO8859_1}

	// UTF-32 comes first, since its mark starts like UTF-16's.
	unicodeCharsets = []*charset{utf8Charset, utf32LE, utf32BE, utf16LE, utf16BE}
)

// aliases are names in common use that neither IANA nor the web knows.
var aliases = map[string]string{
	"latin1": "l1", "latin2": "l2", "latin9": "l9", "macroman": "macintosh", "cp874": "windows-874",
	"cp932": "shift_jis", "shiftjis": "shift_jis", "cp949": "euc-kr", "cp950": "big5", "euccn": "gbk",
}

// CheckEncoding reports whether files can be read and written in the named encoding. "" is always fine.
func CheckEncoding(name string) error {
	_, err := New(name)
	return err
}

// lookUp knows the names of IANA and of the web, in any case.
func lookUp(name string) (*charset, error) {
	if c := unicodeNamed(name); c != nil {
		return c, nil
	}
	listed := cmp.Or(aliases[bareName(name)], name)
	found, err := ianaindex.IANA.Encoding(listed)
	if err != nil || found == nil {
		found, err = htmlindex.Get(listed)
	}
	if err != nil || found == encoding.Replacement {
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
	return cmp.Or(unicodeNamed(canonical), &charset{name: canonical, encoding: found}), nil
}

// unicodeNamed takes UTF-16 and UTF-32 for little-endian. It returns nil for any other name.
func unicodeNamed(name string) *charset {
	for _, c := range unicodeCharsets {
		if bare := bareName(name); bare == bareName(c.name) || bare+"le" == bareName(c.name) {
			return c
		}
	}
	return nil
}

var nameSeparators = strings.NewReplacer("-", "", "_", "", " ", "")

func bareName(name string) string { return nameSeparators.Replace(strings.ToLower(name)) }

// Spelled returns an empty file that is to be written with this line end, and in a charset as
// .editorconfig names it. For "" it keeps f's. UTF-16 gets a mark, by which it is known again.
func (f *File) Spelled(charsetName, lineEnd string) *File {
	next := f.format
	next.lineEnd = cmp.Or(lineEnd, f.lineEnd)
	switch charsetName {
	case "utf-8-bom":
		next.charset, next.marked = utf8Charset, true
	case "utf-16le", "utf-16be":
		next.charset, next.marked = unicodeNamed(charsetName), true
	case "latin1":
		next.charset = latin1
	}
	return &File{format: next}
}
