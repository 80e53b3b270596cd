package textfile

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/transform"

	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// quirk is a character that the file spells otherwise than its format would:
// an odd line end, or bytes that do not survive decoding. It lasts until that
// character is edited.
type quirk struct {
	at, size int    // bytes of File.Text
	raw      string // for a line end, not yet encoded
}

// setText turns every line end of decoded into "\n", and remembers those that differ from the commonest.
func (f *File) setText(decoded string, odd []quirk) {
	f.Text, f.quirks, f.lineEnd = decoded, odd, "\n"
	crs := strings.Count(decoded, "\r")
	if crs == 0 {
		return
	}
	crlfs := strings.Count(decoded, "\r\n")
	crs -= crlfs
	lfs := strings.Count(decoded, "\n") - crlfs
	if crlfs > lfs && crlfs >= crs {
		f.lineEnd = "\r\n"
	} else if crs > lfs {
		f.lineEnd = "\r"
	}

	var text strings.Builder
	text.Grow(len(decoded))
	f.quirks = nil
	for at := 0; at < len(decoded); {
		end := at
		for end < len(decoded) && decoded[end] != '\n' && decoded[end] != '\r' {
			end++
		}
		for ; len(odd) > 0 && odd[0].at < end; odd = odd[1:] {
			if q := odd[0]; q.at >= at {
				f.quirks = append(f.quirks, quirk{q.at - at + text.Len(), q.size, q.raw})
			}
		}
		text.WriteString(decoded[at:end])
		if end == len(decoded) {
			break
		}
		lineEnd := "\n"
		if strings.HasPrefix(decoded[end:], "\r\n") {
			lineEnd = "\r\n"
		} else if decoded[end] == '\r' {
			lineEnd = "\r"
		}
		if lineEnd != f.lineEnd {
			f.quirks = append(f.quirks, quirk{text.Len(), 1, lineEnd})
		}
		text.WriteByte('\n')
		at = end + len(lineEnd)
	}
	f.Text = text.String()
}

// carryQuirks moves the quirks of old to their places in new, and drops those that were edited.
func carryQuirks(quirks []quirk, old, new string) []quirk {
	if len(quirks) == 0 {
		return nil
	}
	changes := textdiff.Changes(old, new)
	carried := make([]quirk, 0, len(quirks))
	shift := 0
	for _, q := range quirks {
		for len(changes) > 0 && changes[0].OldTo <= q.at {
			shift = changes[0].NewTo - changes[0].OldTo
			changes = changes[1:]
		}
		if len(changes) == 0 || q.at+q.size <= changes[0].OldFrom {
			q.at += shift
			carried = append(carried, q)
		}
	}
	return carried
}

// encode spells Text in the file's format, with its quirks.
func (f *File) encode() ([]byte, error) {
	s := speller{file: f, raw: make([]byte, 0, len(f.Text)+len(f.Text)/16+4)}
	if f.charset != utf8Charset {
		s.encoder = f.charset.encoding.NewEncoder()
	}
	if f.marked {
		s.raw = append(s.raw, f.charset.mark...)
	}
	at := 0
	for _, q := range f.quirks {
		s.lines(at, q.at)
		if f.Text[q.at] == '\n' {
			s.lineEnd(q.raw, q.at)
		} else {
			s.raw, s.afterCR = append(s.raw, q.raw...), false
		}
		at = q.at + q.size
	}
	s.lines(at, len(f.Text))
	return s.raw, s.err
}

// speller builds a file's bytes, and stops at the first character that it cannot encode.
type speller struct {
	file    *File
	encoder transform.Transformer // nil for UTF-8
	raw     []byte
	afterCR bool
	err     error
}

func (s *speller) lines(from, to int) {
	text, lineEnd := s.file.Text, s.file.lineEnd
	for from < to && s.err == nil {
		n := strings.IndexByte(text[from:to], '\n')
		if n < 0 || lineEnd == "\n" && !s.afterCR {
			s.write(text[from:to], from)
			return
		}
		s.write(text[from:from+n], from)
		s.lineEnd(lineEnd, from+n)
		from += n + 1
	}
}

func (s *speller) lineEnd(end string, at int) {
	if end == "\n" && s.afterCR {
		end = "\r\n" // or the two line ends would read back as one
	}
	s.write(end, at)
	s.afterCR = end == "\r"
}

// write encodes piece, which stands at the given offset of the text.
func (s *speller) write(piece string, at int) {
	if piece == "" || s.err != nil {
		return
	}
	s.afterCR = false
	if s.encoder == nil {
		s.raw = append(s.raw, piece...)
		return
	}
	raw, done, err := transform.Append(s.encoder, s.raw, []byte(piece))
	s.raw = raw
	if err != nil {
		r, _ := utf8.DecodeRuneInString(piece[done:])
		name := s.file.charset.name
		way := fmt.Sprintf("convert the file to UTF-8 (iconv -f %s -t utf-8)", name)
		if s.file.named {
			way += " and drop --encoding"
		}
		s.err = fmt.Errorf("%s cannot hold %q (%U) on line %d: delete it, or %s", name, r, r, lineAt(s.file.Text, at+done), way)
	}
}
