//go:build unix

package termtest

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/charmbracelet/x/ansi"
)

// Send writes bytes to the program as they are.
func (tm *Terminal) Send(raw string) {
	tm.t.Helper()
	if err := tm.write(raw); err != nil {
		tm.t.Fatalf("typing: %v\n%s", err, tm.Screen().Framed())
	}
}

// Type types text, with Enter for each newline.
func (tm *Terminal) Type(text string) {
	tm.t.Helper()
	tm.Send(strings.ReplaceAll(text, "\n", "\r"))
}

// Paste sends text as a bracketed paste.
func (tm *Terminal) Paste(text string) {
	tm.t.Helper()
	tm.Send(ansi.BracketedPasteStart + text + ansi.BracketedPasteEnd)
}

// Press presses keys named as in Bubble Tea, such as "enter", "ctrl+q" and
// "ctrl+shift+left", in xterm's encoding. A key that xterm cannot send is an error.
func (tm *Terminal) Press(keys ...string) {
	tm.t.Helper()
	for _, key := range keys {
		raw, ok := encodeKey(key)
		if !ok {
			tm.t.Fatalf("a plain terminal has no key %q", key)
		}
		tm.Send(raw)
	}
}

// Modifier bits, as xterm numbers them.
const (
	shift = 1 << iota
	alt
	ctrl
)

var (
	modifiers  = map[string]int{"shift": shift, "alt": alt, "ctrl": ctrl}
	letterKeys = map[string]string{
		"up": "[A", "down": "[B", "right": "[C", "left": "[D", "home": "[H", "end": "[F",
		"f1": "OP", "f2": "OQ", "f3": "OR", "f4": "OS",
	}
	tildeKeys = map[string]int{
		"insert": 2, "delete": 3, "pgup": 5, "pgdown": 6,
		"f5": 15, "f6": 17, "f7": 18, "f8": 19, "f9": 20, "f10": 21, "f11": 23, "f12": 24,
	}
	fixedKeys = map[string]string{
		"enter": "\r", "tab": "\t", "shift+tab": "\x1b[Z", "space": " ", "ctrl+space": "\x00",
		"backspace": "\x7f", "ctrl+backspace": "\b", "ctrl+/": "\x1f",
		// A bare ESC would join the next key unless the test slept between them.
		"esc": "\x1b[27u",
	}
)

func encodeKey(key string) (string, bool) {
	if raw, ok := fixedKeys[key]; ok {
		return raw, true
	}
	base, mods := key, 0
	for {
		name, rest, found := strings.Cut(base, "+")
		if !found || modifiers[name] == 0 {
			break
		}
		base, mods = rest, mods|modifiers[name]
	}
	letter, tilde := letterKeys[base], tildeKeys[base]
	switch {
	case letter != "" && mods == 0:
		return "\x1b" + letter, true
	case letter != "":
		return fmt.Sprintf("\x1b[1;%d%s", mods+1, letter[1:]), true
	case tilde != 0 && mods == 0:
		return fmt.Sprintf("\x1b[%d~", tilde), true
	case tilde != 0:
		return fmt.Sprintf("\x1b[%d;%d~", tilde, mods+1), true
	case mods&alt != 0:
		raw, ok := encodeKey(strings.Replace(key, "alt+", "", 1))
		return "\x1b" + raw, ok
	case utf8.RuneCountInString(base) != 1:
		return "", false
	case mods == ctrl:
		return string(base[0] & 0x1f), strings.Contains(`abcdefghijklmnopqrstuvwxyz@\]^_`, base)
	case mods == shift:
		return strings.ToUpper(base), true
	}
	return base, mods == 0
}

// Mouse buttons and flags of the SGR encoding.
const (
	leftButton = 0
	motion     = 32
	wheelUp    = 64
	wheelDown  = 65
)

// Click clicks the left button on a cell, counted from 0, once or more.
func (tm *Terminal) Click(x, y, times int) {
	tm.t.Helper()
	tm.mouse(strings.Repeat(ansi.MouseSgr(leftButton, x, y, false)+ansi.MouseSgr(leftButton, x, y, true), times))
}

// Drag moves the mouse between two cells with the left button down.
func (tm *Terminal) Drag(fromX, fromY, toX, toY int) {
	tm.t.Helper()
	tm.mouse(ansi.MouseSgr(leftButton, fromX, fromY, false) +
		ansi.MouseSgr(leftButton|motion, toX, toY, false) + ansi.MouseSgr(leftButton, toX, toY, true))
}

// Wheel turns the wheel over a cell: down for positive notches, up for negative.
func (tm *Terminal) Wheel(x, y, notches int) {
	tm.t.Helper()
	button := byte(wheelDown)
	if notches < 0 {
		button, notches = wheelUp, -notches
	}
	tm.mouse(strings.Repeat(ansi.MouseSgr(button, x, y, false), notches))
}

func (tm *Terminal) mouse(raw string) {
	tm.t.Helper()
	tm.WaitFor("the program to ask for mouse events", func(Screen) bool {
		tm.mu.Lock()
		defer tm.mu.Unlock()
		return tm.modes[ansi.ModeMouseExtSgr]
	})
	tm.Send(raw)
}
