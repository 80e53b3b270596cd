package textfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const withMark = "+bom"

// Format is how a file spells most of its text, in names that may be stored.
type Format struct {
	Encoding string // such as "utf-8", "utf-16le+bom" or "windows-1252"
	LineEnd  string
}

// Odd is some text that a file spells otherwise than its Format would: a line end, or stray bytes.
type Odd struct {
	Pos, Chars int    // in code points
	Raw        string // for a line end, not yet encoded
}

// Format returns the file's. What its bytes leave open stays as it was: the line end of a single line, or the encoding of ASCII.
func (f *File) Format(was Format) Format {
	now := Format{f.charset.name, f.lineEnd}
	if f.marked {
		now.Encoding += withMark
	}
	staysWestern := was.IsWestern() && now.Encoding == utf8Charset.name && utf8.RuneCountInString(f.Text) == len(f.Text)
	if staysWestern || was.Encoding != "" && len(f.Raw) == 0 {
		now.Encoding = was.Encoding
	}
	if was.LineEnd != "" && !strings.Contains(f.Text, "\n") {
		now.LineEnd = was.LineEnd
	}
	return now
}

// Odd lists the exceptions to the file's Format, in order.
func (f *File) Odd() []Odd {
	odd := make([]Odd, len(f.quirks))
	pos, at := 0, 0
	for i, q := range f.quirks {
		pos, at = pos+utf8.RuneCountInString(f.Text[at:q.at]), q.at
		odd[i] = Odd{pos, utf8.RuneCountInString(f.Text[q.at : q.at+q.size]), q.raw}
	}
	return odd
}

// HasLineEnd reports whether a line end is the file's usual one, or one of its exceptions.
func (f *File) HasLineEnd(lineEnd string) bool {
	return f.lineEnd == lineEnd || slices.ContainsFunc(f.quirks, func(q quirk) bool { return q.raw == lineEnd })
}

// mostOutnumbering keeps the list of exceptions short.
const mostOutnumbering = 1000

// Keeping returns the same bytes with a line end as their usual one, although another may have become the commonest.
// It returns f if the file has been converted: none of those is left, or they are far outnumbered. A lone CR, as of a progress bar, converts nothing.
func (f *File) Keeping(lineEnd string) *File {
	if lineEnd == "" || lineEnd == f.lineEnd || !f.HasLineEnd(lineEnd) && f.lineEnd != "\r" {
		return f
	}
	kept, rest, lead := *f, f.quirks, 0
	kept.lineEnd, kept.quirks = lineEnd, nil
	for at := range len(f.Text) {
		switch {
		case len(rest) > 0 && rest[0].at == at && rest[0].raw == lineEnd:
			rest, lead = rest[1:], lead-1
		case len(rest) > 0 && rest[0].at == at:
			kept.quirks, rest = append(kept.quirks, rest[0]), rest[1:]
		case f.Text[at] == '\n':
			kept.quirks, lead = append(kept.quirks, quirk{at, 1, f.lineEnd}), lead+1
		}
	}
	if lead > mostOutnumbering {
		return f
	}
	return &kept
}

var errOtherText = errors.New("those bytes would not be read as this text")

// Spell returns the file that holds text in a format, with some exceptions in ascending order.
// They may be a peer's word, so it refuses bytes that would be read as any other text.
func Spell(text string, wanted Format, odd []Odd) (*File, error) {
	name, marked := strings.CutSuffix(wanted.Encoding, withMark)
	charset, err := lookUp(name)
	if err != nil {
		return nil, err
	}
	if name == windows1252.name {
		charset = windows1252
	}
	if wanted.LineEnd != "\n" && wanted.LineEnd != "\r\n" && wanted.LineEnd != "\r" {
		return nil, fmt.Errorf("%.8q is no line end", wanted.LineEnd)
	}
	f := &File{Text: text, format: format{charset: charset, marked: marked, lineEnd: wanted.LineEnd}}
	pos, at := 0, 0
	advance := func(to int) {
		for ; pos < to && at < len(text); pos++ {
			_, size := utf8.DecodeRuneInString(text[at:])
			at += size
		}
	}
	for _, o := range odd {
		advance(o.Pos)
		from := at
		if pos != o.Pos || o.Chars < 1 || from == len(text) {
			return nil, errOtherText
		}
		advance(o.Pos + o.Chars)
		f.quirks = append(f.quirks, quirk{from, at - from, o.Raw})
	}
	f.Raw, err = f.encode()
	if err != nil {
		return nil, err
	}
	back, err := decodeAsReleased(f.Raw, "")
	if err != nil || back.Text != text {
		return nil, errOtherText
	}
	f.onlyAsReleased = back.onlyAsReleased
	return f, nil
}
