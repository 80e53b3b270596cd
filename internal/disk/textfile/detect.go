package textfile

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/traditionalchinese"
)

// sniffSize is how much of a file's start is searched for signs of UTF-16 or of binary data.
const sniffSize = 8 << 10

// codePages are names in common use that neither IANA nor the web knows.
var codePages = map[string]encoding.Encoding{
	"latin1":   charmap.ISO8859_1,
	"latin2":   charmap.ISO8859_2,
	"latin9":   charmap.ISO8859_15,
	"macroman": charmap.Macintosh,
	"cp874":    charmap.Windows874,
	"cp932":    japanese.ShiftJIS,
	"shiftjis": japanese.ShiftJIS,
	"cp949":    korean.EUCKR,
	"cp950":    traditionalchinese.Big5,
	"euccn":    simplifiedchinese.GBK,
}

// unreadable is what a file is instead of text that we can read. It completes "FILE is".
type unreadable string

func (e unreadable) Error() string { return string(e) }

const orText = " (if it is text, name its encoding with --encoding)"

func binaryWithNUL(text string) error {
	return unreadable(fmt.Sprintf("a binary file, with a NUL on line %d%s", lineAt(text, strings.IndexByte(text, 0)), orText))
}

// detect settles everything about a format but its line end.
func detect(raw []byte, name string) (format, error) {
	f := format{charset: utf8Charset, named: name != ""}
	if f.named {
		var err error
		if f.charset, err = lookUp(name); err != nil {
			return f, err
		}
	}
	for _, c := range unicodeCharsets {
		if bytes.HasPrefix(raw, []byte(c.mark)) {
			f.charset, f.marked = c, true
			return f, nil
		}
	}
	head := raw[:min(len(raw), sniffSize)]
	wide := guessUTF16(head)
	switch {
	case f.named:
		// Without a mark, other programs would not recognise a new UTF-16 file.
		f.marked = len(raw) == 0 && f.charset.mark != "" && f.charset != utf8Charset
		if bareName(name) == "utf16" && wide != nil {
			f.charset = wide
		}
	case wide != nil && len(raw)%2 == 0:
		f.charset, f.guessed = wide, true
	case bytes.IndexByte(head, 0) >= 0:
		return f, binaryWithNUL(string(head))
	case utf8.Valid(raw):
	case manyControls(head):
		return f, unreadable("a binary file, full of control characters" + orText)
	case mostlyUTF8(raw):
		f.guessed = true
	case !looksWestern(raw):
		return f, unreadable("neither UTF-8 nor, by its looks, windows-1252: name its encoding with --encoding, such as windows-1251, koi8-r, shift_jis, gbk or euc-kr")
	default:
		f.charset, f.guessed = windows1252, true
	}
	return f, nil
}

// guessUTF16 recognises UTF-16 without a mark by its spaces, line ends and
// Latin letters, whose zero bytes all fall on one side.
func guessUTF16(head []byte) *charset {
	var zeros, controls [2]int
	for i := 0; i+1 < len(head); i += 2 {
		for side := range 2 {
			if head[i+side] == 0 {
				zeros[side]++
				if isControl(head[i+1-side]) {
					controls[side]++
				}
			}
		}
	}
	units := len(head) / 2
	for side, c := range []*charset{utf16BE, utf16LE} {
		if zeros[side] >= max(2, units/10) && zeros[side] > 4*zeros[1-side] && controls[side] == 0 {
			return c
		}
	}
	return nil
}

// isControl reports whether b is a control character that text has no use for.
func isControl(b byte) bool { return b < ' ' && (b < '\a' || b > '\r') && b != 0x1a && b != 0x1b }

func manyControls(head []byte) bool {
	n := 0
	for _, b := range head {
		if isControl(b) {
			n++
		}
	}
	return n > 1 && n > len(head)/32
}

// mostlyUTF8 tells UTF-8 with a few stray bytes from a code page, where valid sequences are an accident.
func mostlyUTF8(raw []byte) bool {
	lead := 0
	for len(raw) > 0 {
		r, size := utf8.DecodeRune(raw)
		if size > 1 {
			lead++
		} else if r == utf8.RuneError {
			lead--
		}
		raw = raw[size:]
	}
	return lead >= 0
}

// looksWestern is false for the code pages of other scripts, which would read
// as nonsense: their words are whole runs of high bytes, or use bytes that
// Windows-1252 lacks.
func looksWestern(raw []byte) bool {
	const minRun, minInRuns = 4, 6
	var high, inRuns, undefined, run int
	for i, b := range raw {
		if b < utf8.RuneSelf {
			run = 0
			continue
		}
		high++
		if charmap.Windows1252.DecodeByte(b) == utf8.RuneError {
			undefined++
		}
		if i > 0 && raw[i-1] == b {
			continue // a rule of dashes, or a double vowel
		}
		if run++; run == minRun {
			inRuns += minRun
		} else if run > minRun {
			inRuns++
		}
	}
	return (inRuns < minInRuns || inRuns < high/3) && (undefined < 2 || undefined < high/50)
}
