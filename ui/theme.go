package ui

import (
	"github.com/esbt-edit/esbt-edit/ui/internal/screen"
	"github.com/esbt-edit/esbt-edit/ui/internal/syntax"
)

type pen = screen.Pen

// A theme never sets the text's own colours, so the terminal's show through.
type theme struct {
	dim, accent, good, warning, failure pen // text on the terminal's background
	bar, barGood, barBusy               pen // the status line
	title, asking, problem              pen // whole rows
	selection, match, bracket           pen
	caret, idleCaret                    pen // my further cursors; those of the pane without the keys
	conflict                            conflictPens
	syntax                              [syntax.Kinds]pen
	people                              []personPens
}

// conflictPens lie over the syntax colours.
type conflictPens struct {
	marker, mine, theirs pen
}

type personPens struct {
	tag, selection, text pen
}

const (
	bold      = screen.Bold
	faint     = screen.Faint
	italic    = screen.Italic
	underline = screen.Underline
	reverse   = screen.Reverse
)

func fg(n uint8) pen { return pen{Fg: screen.Index(n)} }

func bg(n uint8) pen { return pen{Bg: screen.Index(n)} }

func on(text, background uint8) pen { return fg(text).Over(bg(background)) }

func with(p pen, attr screen.Attr) pen {
	p.Attr |= attr
	return p
}

// onDark and onLight take a person's colour and the tint under their selection.
func onDark(colour, tint uint8) personPens {
	return personPens{on(16, colour), on(254, tint), fg(colour)}
}

func onLight(colour, tint uint8) personPens { return personPens{on(231, colour), bg(tint), fg(colour)} }

var dark = &theme{
	dim: fg(245), accent: with(fg(75), bold), good: fg(114), warning: fg(221), failure: with(fg(210), bold),
	bar: on(252, 237), barGood: on(114, 237), barBusy: on(221, 237),
	title: with(on(16, 110), bold), asking: on(16, 222), problem: on(231, 124),
	selection: on(231, 25), match: with(on(16, 187), underline), bracket: with(on(231, 240), bold),
	caret: on(16, 250), idleCaret: on(254, 241),
	conflict: conflictPens{with(on(221, 238), bold), bg(22), bg(17)},
	syntax: [syntax.Kinds]pen{
		syntax.Keyword: fg(176), syntax.Type: fg(80), syntax.Function: fg(75), syntax.String: fg(150),
		syntax.Number: fg(215), syntax.Comment: fg(246), syntax.Heading: with(fg(75), bold),
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(114), syntax.Removed: fg(210),
	},
	people: []personPens{
		onDark(211, 53), onDark(78, 22), onDark(214, 94), onDark(81, 23),
		onDark(141, 54), onDark(227, 58), onDark(203, 52), onDark(152, 239),
	},
}

var light = &theme{
	dim: fg(243), accent: with(fg(25), bold), good: fg(28), warning: fg(130), failure: with(fg(160), bold),
	bar: on(235, 253), barGood: on(22, 253), barBusy: on(130, 253),
	title: with(on(231, 25), bold), asking: on(16, 222), problem: on(231, 160),
	selection: on(16, 153), match: with(on(16, 228), underline), bracket: with(on(16, 251), bold),
	caret: on(231, 240), idleCaret: on(16, 250),
	conflict: conflictPens{with(on(130, 254), bold), bg(194), bg(189)},
	syntax: [syntax.Kinds]pen{
		syntax.Keyword: fg(90), syntax.Type: fg(30), syntax.Function: fg(25), syntax.String: fg(28),
		syntax.Number: fg(130), syntax.Comment: fg(243), syntax.Heading: with(fg(25), bold),
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(28), syntax.Removed: fg(160),
	},
	people: []personPens{
		onLight(162, 225), onLight(28, 194), onLight(166, 223), onLight(31, 195),
		onLight(92, 189), onLight(100, 230), onLight(124, 224), onLight(60, 254),
	},
}

var (
	darkSixteen  = sixteen(13, 12, 9)
	lightSixteen = sixteen(5, 4, 1)
)

// sixteen takes the three colours whose normal form is too dim on a dark background.
func sixteen(magenta, blue, red uint8) *theme {
	return &theme{
		dim: pen{Attr: faint}, accent: with(fg(blue), bold), good: fg(2), warning: with(fg(3), bold), failure: with(fg(red), bold),
		bar: pen{Attr: reverse}, barGood: pen{Attr: reverse}, barBusy: on(0, 3),
		title: with(on(15, 4), bold), asking: on(0, 3), problem: on(15, 1),
		selection: pen{Attr: reverse}, match: with(on(0, 11), underline), bracket: pen{Attr: bold | underline},
		caret: pen{Attr: reverse | underline}, idleCaret: pen{Attr: underline},
		conflict: conflictPens{on(0, 3), fg(2), fg(blue)},
		syntax: [syntax.Kinds]pen{
			syntax.Keyword: fg(magenta), syntax.Type: fg(6), syntax.Function: fg(blue), syntax.String: fg(2),
			syntax.Number: fg(3), syntax.Comment: {Attr: faint}, syntax.Heading: with(fg(blue), bold),
			syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: fg(2), syntax.Removed: fg(red),
		},
		people: []personPens{basic(15, 5, magenta), basic(0, 2, 2), basic(0, 3, 3), basic(0, 6, 6), basic(15, 1, red), basic(15, 4, blue)},
	}
}

func basic(ink, tag, text uint8) personPens {
	return personPens{on(ink, tag), with(fg(text), underline), fg(text)}
}

// monochrome tells people apart by their name tags and by a style each.
var monochrome = &theme{
	dim: pen{Attr: faint}, accent: pen{Attr: bold}, warning: pen{Attr: bold}, failure: pen{Attr: bold},
	bar: pen{Attr: reverse}, barGood: pen{Attr: reverse}, barBusy: pen{Attr: reverse | bold},
	title: pen{Attr: reverse | bold}, asking: pen{Attr: bold}, problem: pen{Attr: reverse | bold},
	selection: pen{Attr: reverse}, match: pen{Attr: underline | bold}, bracket: pen{Attr: bold | underline},
	caret: pen{Attr: reverse | underline}, idleCaret: pen{Attr: underline},
	conflict: conflictPens{marker: pen{Attr: bold | underline}, theirs: pen{Attr: italic}},
	syntax: [syntax.Kinds]pen{
		syntax.Keyword: {Attr: bold}, syntax.Comment: {Attr: faint}, syntax.Heading: {Attr: bold},
		syntax.Emphasis: {Attr: italic}, syntax.Strong: {Attr: bold}, syntax.Added: {Attr: bold}, syntax.Removed: {Attr: faint},
	},
	people: []personPens{
		styled(bold), styled(italic), styled(underline), styled(bold | italic), styled(bold | underline), styled(italic | underline),
	},
}

func styled(attr screen.Attr) personPens {
	return personPens{pen{Attr: attr | reverse}, pen{Attr: attr | underline}, pen{Attr: attr}}
}
