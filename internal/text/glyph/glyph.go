// Package glyph cuts text into what a reader takes for single characters, and
// says how each is drawn in a terminal.
package glyph

import (
	"strings"
	"sync/atomic"
	"unicode"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/text/safetext"
)

// MaxBytes bounds a glyph, so that an endless pile of accents cannot slow a key.
const MaxBytes = 128

// Glyph is one grapheme cluster.
type Glyph struct {
	Bytes, Runes int
	Columns      int    // at least 1
	Shown        string // safe to send to the terminal
	StandIn      bool   // Shown is a mark for something invisible or unsafe
}

// Ruler measures text as one terminal draws it.
type Ruler struct {
	Method   ansi.Method
	TabWidth int // 0 shows a tab as a mark
}

const spaces = "                "

// First returns the first glyph of s, which is not empty, when drawn at this column.
func (r Ruler) First(s string, column int) Glyph {
	if IsASCII(s) {
		return Glyph{Bytes: 1, Runes: 1, Columns: 1, Shown: s[:1]}
	}
	if s[0] == '\t' && r.TabWidth > 0 {
		n := r.TabWidth - column%r.TabWidth
		return Glyph{Bytes: 1, Runes: 1, Columns: n, Shown: spaces[:n]}
	}
	first, size := utf8.DecodeRuneInString(s)
	if columns := loneColumns(first); columns > 0 {
		if next, _ := utf8.DecodeRuneInString(s[size:]); size == len(s) || next < utf8.RuneSelf || loneColumns(next) > 0 {
			return Glyph{Bytes: size, Runes: 1, Columns: columns, Shown: s[:size]}
		}
	}
	if first == utf8.RuneError || first < ' ' {
		return r.standIn(s[:size], safetext.Line(s[:size]))
	}
	return r.cluster(s)
}

// IsASCII reports whether s starts with a printable ASCII character that nothing joins on to.
func IsASCII(s string) bool {
	return s[0] >= ' ' && s[0] <= '~' && (len(s) == 1 || s[1] < utf8.RuneSelf)
}

func (r Ruler) cluster(s string) Glyph {
	if end := MaxBytes; len(s) > end {
		for end > MaxBytes-utf8.UTFMax && !utf8.RuneStart(s[end]) {
			end--
		}
		s = s[:end]
	}
	cluster, columns := ansi.FirstGraphemeCluster(s, r.Method)
	if !utf8.ValidString(cluster) || strings.ContainsFunc(cluster, unsafe) {
		return r.standIn(cluster, safetext.Line(cluster))
	}
	if columns == 0 {
		if first, _ := utf8.DecodeRuneInString(cluster); unicode.IsMark(first) {
			return r.standIn(cluster, "◌"+cluster)
		}
		return r.standIn(cluster, "·")
	}
	return Glyph{Bytes: len(cluster), Runes: utf8.RuneCountInString(cluster), Columns: columns, Shown: cluster}
}

func (r Ruler) standIn(text, shown string) Glyph {
	return Glyph{len(text), utf8.RuneCountInString(text), max(1, r.Method.StringWidth(shown)), shown, true}
}

func unsafe(r rune) bool {
	_, marked := safetext.Mark(r)
	return marked
}

// lone remembers loneColumns plus one, since segmenting costs ten times a look-up.
var lone [0x10000]atomic.Int32

// loneColumns is the width of a safe rune that never joins its like, or else 0.
func loneColumns(r rune) int {
	if int(r) >= len(lone) {
		return 0
	}
	known := lone[r].Load()
	if known == 0 {
		known = 1
		s := string(r)
		twice, columns := ansi.FirstGraphemeCluster(s+s, ansi.WcWidth)
		afterLetter, _ := ansi.FirstGraphemeCluster("a"+s, ansi.WcWidth)
		if twice == s && afterLetter == "a" && columns == ansi.StringWidth(s) && r != utf8.RuneError && !unsafe(r) {
			known += int32(columns)
		}
		lone[r].Store(known)
	}
	return int(known - 1)
}

// knownWide reports whether s starts with a rune of three bytes that loneColumns has found to
// take two columns. It spares Chinese, Japanese and Korean text the general decoder.
func knownWide(s string) bool {
	isThreeBytes := len(s) >= 3 && s[0]&0xf0 == 0xe0 && s[1]&0xc0 == 0x80 && s[2]&0xc0 == 0x80
	return isThreeBytes && lone[uint16(s[0])<<12|uint16(s[1]&0x3f)<<6|uint16(s[2]&0x3f)].Load() == 2+1
}

// Width is the number of columns that s takes.
func (r Ruler) Width(s string) int {
	columns := 0
	for s != "" {
		if IsASCII(s) {
			s, columns = s[1:], columns+1
			continue
		}
		g := r.First(s, columns)
		s, columns = s[g.Bytes:], columns+g.Columns
	}
	return columns
}

// Fit returns the length in bytes of the longest start of s that fits in width columns.
func (r Ruler) Fit(s string, width int) int {
	size := 0
	for column := 0; size < len(s); {
		if column < width && IsASCII(s[size:]) {
			size, column = size+1, column+1
			continue
		}
		g := r.First(s[size:], column)
		column += g.Columns
		if column > width {
			break
		}
		size += g.Bytes
	}
	return size
}

// Shorten cuts s to width columns, ending in an ellipsis if anything was cut.
func (r Ruler) Shorten(s string, width int) string {
	if r.Fit(s, width) == len(s) {
		return s
	}
	return s[:r.Fit(s, width-1)] + "…"
}

// Break returns the length in bytes of the first row of s when wrapped by words.
// A row holds at least one glyph, and a space may hang one column past width.
func (r Ruler) Break(s string, width int) int {
	size, column, lastGap, worded := 0, 0, 0, false
	for size < len(s) {
		bytes, columns := 1, 1
		switch rest := s[size:]; {
		case IsASCII(rest):
		case knownWide(rest) && knownWide(rest[3:]):
			bytes, columns = 3, 2
		default:
			g := r.First(rest, column)
			bytes, columns = g.Bytes, g.Columns
		}
		blank := s[size] == ' ' || s[size] == '\t'
		column += columns
		if column > width && size > 0 {
			switch {
			case blank && column == width+1 && size+bytes < len(s):
				return size + bytes
			case lastGap > 0 && !blank && columns == 1: // wide scripts break anywhere
				return lastGap
			}
			return size
		}
		size += bytes
		worded = worded || !blank
		if worded && (blank || columns == 2) {
			lastGap = size
		}
	}
	return size
}
