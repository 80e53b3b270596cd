package screen

import (
	"bytes"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// alsoKeys are the starts of sequences that are whole keys too, each with
// that key in the Kitty protocol's spelling, which starts nothing.
var alsoKeys = map[string]string{
	"\x1b":     "\x1b[27u",
	"\x1b\x1b": "\x1b[27u\x1b[27u",
	"\x1b[":    "\x1b[91;3u",
	"\x1b]":    "\x1b[93;3u",
	"\x1bO":    "\x1b[111;4u",
}

// linuxKeys respells, as xterm does, the keys of the Linux console that Bubble Tea
// misreads. They hold whatever TERM says, which ssh and su often get wrong.
var linuxKeys = map[string]string{
	"\x1b[[A": "\x1bOP",
	"\x1b[[B": "\x1bOQ",
	"\x1b[[C": "\x1bOR",
	"\x1b[[D": "\x1bOS",
	"\x1b[[E": "\x1b[15~",
	"\x1b\t":  "\x1b[Z", // Shift-Tab
}

// unmistakable matches input that starts with a sequence as terminals really
// send them. It tells the late rest of one from typing: after Esc, "[A" is the
// rest of an arrow key, but "[a link]" and "OPEN" are text.
var unmistakable = lazy.Regexp(`^\x1b(` +
	`\[[<?]\d|\[\d+[;:]\d|\[\d+~|\[\d+u(\x1b|$)|\](52|1[01]);|` +
	`(\[[A-DFHZ]|\[\[[A-E]|O[A-DFHP-S]|\[<|\[\d+;)(\x1b|$))`)

// ending says what a byte does to the key or sequence that has begun.
type ending int

const (
	goesOn   ending = iota
	ends            // the byte is its last
	breaksIt        // the byte is no part of it
)

func endingOf(begun []byte, b byte) ending {
	switch {
	case len(begun) == 0:
		return endsIf(b != ansi.ESC && utf8.FullRune([]byte{b}))
	case begun[0] != ansi.ESC:
		return characterEnding(begun, b)
	case len(begun) == 1:
		return endsIf(bytes.IndexByte([]byte("\x1b[]O"), b) < 0 && utf8.FullRune([]byte{b}))
	}
	switch body := begun[2:]; begun[1] {
	case ansi.ESC: // rxvt sends Alt-Up as Esc and Up
		if len(body) == 0 && b != '[' && b != 'O' {
			return breaksIt
		}
		return endingOf(begun[1:], b)
	case '[', 'O':
		return controlEnding(begun[1], body, b)
	case ']':
		return replyEnding(body, b)
	}
	return characterEnding(begun[1:], b)
}

func endsIf(last bool) ending {
	if last {
		return ends
	}
	return goesOn
}

func characterEnding(begun []byte, b byte) ending {
	if utf8.RuneStart(b) {
		return breaksIt
	}
	return endsIf(utf8.FullRune(append(bytes.Clone(begun), b)))
}

// controlEnding is for ESC [ and ESC O: parameters, then a final letter.
func controlEnding(kind byte, body []byte, b byte) ending {
	const x10Length = 3 // an old mouse report is ESC [ M and three bytes of any value
	switch {
	case kind == '[' && len(body) > 0 && body[0] == 'M':
		return endsIf(len(body) == x10Length)
	case b < ' ' || b > '~' || len(body) >= maxSequence:
		return breaksIt
	case kind == '[' && len(body) == 0 && (b == 'M' || b == '['):
		return goesOn
	case b == '$': // ends rxvt's shifted keys, but not a report on a mode
		return endsIf(len(body) > 0 && body[0] != '?' && !bytes.ContainsRune(body, ';'))
	}
	return endsIf(b >= '@')
}

// replyEnding is for ESC ], the terminal's answer about a colour or the clipboard.
func replyEnding(body []byte, b byte) ending {
	switch {
	case len(body) == 0 && (b < '0' || b > '9'):
		return breaksIt
	case len(body) > 0 && body[len(body)-1] == ansi.ESC:
		if b != '\\' {
			return breaksIt
		}
		return ends
	case b < ' ' && b != ansi.BEL && b != ansi.ESC:
		return breaksIt
	}
	return endsIf(b == ansi.BEL)
}
