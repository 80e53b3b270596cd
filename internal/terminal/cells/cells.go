// Package cells is what a terminal shows, as text in styles, and the frames that carry it to watchers.
// Nothing here can hold an escape sequence.
package cells

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// The limits of a Picture.
const (
	MaxColumns  = 500
	MaxRows     = 200
	MaxHistory  = 2000    // rows
	MaxRowBytes = 4 << 10 // of text
)

// Attr is a set of text attributes.
type Attr uint8

// The attributes.
const (
	Bold Attr = 1 << iota
	Faint
	Italic
	Underline
	Reverse
)

// Colour is one more than the number of one of a terminal's 256 colours, or 0 for its default.
type Colour uint16

const lastColour Colour = 256

// Span is text in one style.
type Span struct {
	_      struct{} `cbor:",toarray"`
	Fg, Bg Colour
	Attr   Attr
	Text   string
}

// Row is one row of a terminal, without the blanks at its end.
type Row struct {
	_     struct{} `cbor:",toarray"`
	Spans []Span
	Full  bool // its last column is used, so it probably runs on into the next
}

func (r Row) String() string {
	var text strings.Builder
	for _, s := range r.Spans {
		text.WriteString(s.Text)
	}
	return text.String()
}

// IsText reports whether s is UTF-8 with no control character.
func IsText(s string) bool { return utf8.ValidString(s) && !strings.ContainsFunc(s, unicode.IsControl) }

func (r Row) check() error {
	size := 0
	for _, s := range r.Spans {
		size += len(s.Text)
		if s.Text == "" || !IsText(s.Text) || max(s.Fg, s.Bg) > lastColour || s.Attr >= Reverse<<1 {
			return errors.New("a row holds something other than text in a style")
		}
	}
	if size > MaxRowBytes || len(r.Spans) > MaxColumns {
		return errors.New("a row is too long")
	}
	return nil
}

// Size is a terminal's size.
type Size struct{ Columns, Rows int }

// Limited is the nearest size that a terminal may have.
func (s Size) Limited() Size {
	return Size{max(2, min(s.Columns, MaxColumns)), max(1, min(s.Rows, MaxRows))}
}

// Cursor is a place on the screen, counted from 0.
type Cursor struct {
	X, Y  int
	Shown bool
}

// MaxInput is the longest text of one Input, in bytes.
const MaxInput = 1 << 20

// Input is a key or a paste. The terminal spells it as its program has asked.
type Input struct {
	_                struct{} `cbor:",toarray"`
	Code             rune     // as Bubble Tea numbers keys
	Shift, Alt, Ctrl bool
	Text             string // what a key types, or what is pasted
	Paste            bool
}
