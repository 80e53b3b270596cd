package glyph

import (
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
)

func TestGlyphsAreSafeAndVisible(t *testing.T) {
	for text, want := range map[string]string{
		"\x1b[2J": "␛", "\u202ex": "\ufffd", "\u009b": "\ufffd", "\xff": "\ufffd", "\r\n": "␍", "\x7f": "␡",
		"\u200bx": "·", "\u0301x": "◌\u0301", "\tx": "   ", "e\u0301x": "e\u0301", "語x": "語",
	} {
		if g := (Ruler{TabWidth: 4}).First(text, 1); g.Shown != want || g.Columns != ansi.StringWidthWc(want) {
			t.Errorf("%q is shown as %+v, want %q", text, g, want)
		}
	}
}

func TestTheFastPathAgreesWithTheSegmenter(t *testing.T) {
	for r := rune(0xA0); r < 0x10000; r++ {
		for _, next := range []string{"a", "가", "क", "\u0301", "\u1161"} {
			text, ruler := string(r)+next, Ruler{Method: ansi.GraphemeWidth}
			if got, want := ruler.First(text, 0), ruler.cluster(text); got != want && string(r) != "\ufffd" {
				t.Fatalf("%+q gave %+v, want %+v", text, got, want)
			}
		}
	}
}

func TestAGlyphIsBounded(t *testing.T) {
	if g := (Ruler{}).First("a"+strings.Repeat("\u0301", 10_000), 0); g.Bytes > MaxBytes || g.StandIn {
		t.Errorf("got %d bytes, stand-in %v", g.Bytes, g.StandIn)
	}
}

func TestBreak(t *testing.T) {
	for text, want := range map[string][]string{
		"one two three": {"one ", "two ", "three"},
		"abcdef gh":     {"abcdef ", "gh"},
		"abcdefgh":      {"abcdef", "gh"},
		"  abcdefg":     {"  abcd", "efg"},
		"a マイクロ":        {"a マイ", "クロ"},
		"abcdef ":       {"abcdef", " "},
	} {
		var rows []string
		for rest := text; rest != ""; rest = rest[len(rows[len(rows)-1]):] {
			rows = append(rows, rest[:Ruler{}.Break(rest, 6)])
		}
		if !slices.Equal(rows, want) {
			t.Errorf("%q broke into %q, want %q", text, rows, want)
		}
	}
}
