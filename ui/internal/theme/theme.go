// Package theme is how the screen looks on each kind of terminal: pens for its cells, and Lip Gloss styles for its blocks.
package theme

import (
	"github.com/charmbracelet/colorprofile"

	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
)

type pen = screen.Pen

// A Theme never sets the text's own colours, so the terminal's show through.
type Theme struct {
	Dim, Accent, Good, Warning, Failure pen // text on the terminal's background
	Bar, BarGood, BarBusy               pen // the status line
	Title, Asking, Problem              pen // a heading; whole rows
	Border, Key                         pen // rules and boxes; a key that answers a question
	Selection, Match, Bracket           pen
	Caret, IdleCaret                    pen // my further cursors; those of the pane without the keys
	Conflict                            Conflict
	Syntax                              [syntax.Kinds]pen
	People                              []Person
}

// Conflict is the pens that lie over the syntax colours.
type Conflict struct {
	Marker, Mine, Theirs pen
}

// Person is the pens of one of the people in a room.
type Person struct {
	Tag, Selection, Text pen
}

const (
	bold      = screen.Bold
	faint     = screen.Faint
	italic    = screen.Italic
	underline = screen.Underline
	reverse   = screen.Reverse
)

// Bold is the same in every theme.
var Bold = pen{Attr: bold}

// For returns the theme for a terminal's colours and background.
func For(profile colorprofile.Profile, isLight bool) *Theme {
	switch {
	case profile < colorprofile.ANSI:
		return monochrome
	case profile == colorprofile.ANSI && isLight:
		return lightSixteen
	case profile == colorprofile.ANSI:
		return darkSixteen
	case isLight:
		return light
	}
	return dark
}

// Person returns the pens of a colour's number, going round if there are too few.
func (t *Theme) Person(colour int) Person { return t.People[colour%len(t.People)] }

func fg(n uint8) pen { return pen{Fg: screen.Index(n)} }

func bg(n uint8) pen { return pen{Bg: screen.Index(n)} }

func on(text, background uint8) pen { return fg(text).Over(bg(background)) }

func with(p pen, attr screen.Attr) pen {
	p.Attr |= attr
	return p
}

// onDark and onLight take a person's colour and the tint under their selection.
func onDark(colour, tint uint8) Person {
	return Person{on(16, colour), on(254, tint), fg(colour)}
}

func onLight(colour, tint uint8) Person { return Person{on(231, colour), bg(tint), fg(colour)} }

var dark = &Theme{
	Dim: fg(245), Border: fg(240), Key: with(on(111, 237), bold), Accent: with(fg(111), bold), Good: fg(114), Warning: fg(221), Failure: with(fg(210), bold),
	Bar: on(252, 237), BarGood: on(114, 237), BarBusy: on(221, 237),
	Title: with(on(231, 62), bold), Asking: on(16, 222), Problem: on(231, 124),
	Selection: on(231, 25), Match: with(on(16, 187), underline), Bracket: with(on(231, 240), bold),
	Caret: on(16, 250), IdleCaret: on(254, 241),
	Conflict: Conflict{with(on(221, 238), bold), bg(22), bg(17)},
	Syntax: [syntax.Kinds]pen{
		syntax.Keyword: fg(176), syntax.Type: fg(80), syntax.Function: fg(75), syntax.String: fg(150),
		syntax.Number: fg(215), syntax.Comment: fg(246), syntax.Heading: with(fg(75), bold),
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(114), syntax.Removed: fg(210),
	},
	People: []Person{
		onDark(211, 53), onDark(78, 22), onDark(214, 94), onDark(81, 23),
		onDark(141, 54), onDark(227, 58), onDark(203, 52), onDark(152, 239),
	},
}

var light = &Theme{
	Dim: fg(243), Border: fg(249), Key: with(on(61, 254), bold), Accent: with(fg(61), bold), Good: fg(28), Warning: fg(130), Failure: with(fg(160), bold),
	Bar: on(235, 253), BarGood: on(22, 253), BarBusy: on(130, 253),
	Title: with(on(231, 61), bold), Asking: on(16, 222), Problem: on(231, 160),
	Selection: on(16, 153), Match: with(on(16, 228), underline), Bracket: with(on(16, 251), bold),
	Caret: on(231, 240), IdleCaret: on(16, 250),
	Conflict: Conflict{with(on(130, 254), bold), bg(194), bg(189)},
	Syntax: [syntax.Kinds]pen{
		syntax.Keyword: fg(90), syntax.Type: fg(30), syntax.Function: fg(25), syntax.String: fg(28),
		syntax.Number: fg(130), syntax.Comment: fg(243), syntax.Heading: with(fg(25), bold),
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(28), syntax.Removed: fg(160),
	},
	People: []Person{
		onLight(162, 225), onLight(28, 194), onLight(166, 223), onLight(31, 195),
		onLight(92, 189), onLight(100, 230), onLight(124, 224), onLight(60, 254),
	},
}

var (
	darkSixteen  = sixteen(13, 12, 9)
	lightSixteen = sixteen(5, 4, 1)
)

// sixteen takes the three colours whose normal form is too dim on a dark background.
func sixteen(magenta, blue, red uint8) *Theme {
	return &Theme{
		Dim: pen{Attr: faint}, Border: pen{Attr: faint}, Key: pen{Attr: bold}, Accent: with(fg(blue), bold), Good: fg(2), Warning: with(fg(3), bold), Failure: with(fg(red), bold),
		Bar: pen{Attr: reverse}, BarGood: pen{Attr: reverse}, BarBusy: on(0, 3),
		Title: with(on(15, 4), bold), Asking: on(0, 3), Problem: on(15, 1),
		Selection: pen{Attr: reverse}, Match: with(on(0, 11), underline), Bracket: pen{Attr: bold | underline},
		Caret: pen{Attr: reverse | underline}, IdleCaret: pen{Attr: underline},
		Conflict: Conflict{on(0, 3), fg(2), fg(blue)},
		Syntax: [syntax.Kinds]pen{
			syntax.Keyword: fg(magenta), syntax.Type: fg(6), syntax.Function: fg(blue), syntax.String: fg(2),
			syntax.Number: fg(3), syntax.Comment: {Attr: faint}, syntax.Heading: with(fg(blue), bold),
			syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(2), syntax.Removed: fg(red),
		},
		People: []Person{basic(15, 5, magenta), basic(0, 2, 2), basic(0, 3, 3), basic(0, 6, 6), basic(15, 1, red), basic(15, 4, blue)},
	}
}

func basic(ink, tag, text uint8) Person {
	return Person{on(ink, tag), with(fg(text), underline), fg(text)}
}

// monochrome tells people apart by their name tags and by a style each.
var monochrome = &Theme{
	Dim: pen{Attr: faint}, Border: pen{Attr: faint}, Key: pen{Attr: bold}, Accent: pen{Attr: bold}, Warning: pen{Attr: bold}, Failure: pen{Attr: bold},
	Bar: pen{Attr: reverse}, BarGood: pen{Attr: reverse}, BarBusy: pen{Attr: reverse | bold},
	Title: pen{Attr: reverse | bold}, Asking: pen{Attr: bold}, Problem: pen{Attr: reverse | bold},
	Selection: pen{Attr: reverse}, Match: pen{Attr: underline | bold}, Bracket: pen{Attr: bold | underline},
	Caret: pen{Attr: reverse | underline}, IdleCaret: pen{Attr: underline},
	Conflict: Conflict{Marker: pen{Attr: bold | underline}, Theirs: pen{Attr: italic}},
	Syntax: [syntax.Kinds]pen{
		syntax.Keyword: {Attr: bold}, syntax.Comment: {Attr: faint}, syntax.Heading: {Attr: bold},
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: {Attr: bold}, syntax.Removed: {Attr: faint},
	},
	People: []Person{
		styled(bold), styled(italic), styled(underline), styled(bold | italic), styled(bold | underline), styled(italic | underline),
	},
}

func styled(attr screen.Attr) Person {
	return Person{pen{Attr: attr | reverse}, pen{Attr: attr | underline}, pen{Attr: attr}}
}
