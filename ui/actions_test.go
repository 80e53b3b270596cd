package ui

import (
	"fmt"
	"strings"
	"testing"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"

	"github.com/esbt-edit/esbt-edit/internal/cli/config"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/keymap"
)

func TestEveryActionIsPerformed(t *testing.T) {
	for _, e := range config.Default().Keys.Entries() {
		r := start(t, setup{text: "text"})
		r.press(e.Keys()[0])
		if r.m.input.last != e.Action || strings.HasPrefix(r.m.message.Text, "No such") {
			t.Errorf("%s ran %q and said %q", e.Keys()[0], r.m.input.last, r.m.message.Text)
		}
	}
}

// xtermBytes is what a terminal without keyboard extensions sends for a key, which for many is the same as for another.
func xtermBytes(k tea.KeyPressMsg) string {
	mods := 1 + int(k.Mod&(tea.ModShift|tea.ModAlt|tea.ModCtrl))
	if final, ok := map[rune]string{tea.KeyUp: "A", tea.KeyDown: "B", tea.KeyRight: "C", tea.KeyLeft: "D", tea.KeyHome: "H", tea.KeyEnd: "F"}[k.Code]; ok {
		return fmt.Sprintf("\x1b[1;%d%s", mods, final)
	}
	if n, ok := map[rune]int{
		tea.KeyDelete: 3, tea.KeyPgUp: 5, tea.KeyPgDown: 6, tea.KeyF1: 11, tea.KeyF2: 12, tea.KeyF3: 13, tea.KeyF4: 14,
		tea.KeyF5: 15, tea.KeyF6: 17, tea.KeyF7: 18, tea.KeyF8: 19, tea.KeyF9: 20, tea.KeyF12: 24,
	}[k.Code]; ok {
		return fmt.Sprintf("\x1b[%d;%d~", n, mods)
	}
	if k.Code == tea.KeyTab && k.Mod == tea.ModShift {
		return "\x1b[Z"
	}
	if k.Mod.Contains(tea.ModCtrl) {
		k.Code &= 0x1f
	}
	return when(k.Mod.Contains(tea.ModAlt), "\x1b") + string(k.Code)
}

func decode(sent string) string {
	_, event := new(uv.EventDecoder).Decode([]byte(sent))
	k, _ := event.(uv.KeyPressEvent)
	return keyName(tea.Key(k))
}

func TestEachActionsFirstKeyWorksInAPlainTerminalAndInTmux(t *testing.T) {
	for _, preset := range []string{"default", "emacs"} {
		m, _ := keymap.New(preset)
		for _, e := range m.Entries() {
			for stroke := range strings.FieldsSeq(e.Keys()[0]) {
				if got := decode(xtermBytes(keyNamed(stroke))); got != stroke || stroke == "ctrl+b" { // tmux keeps that one
					t.Errorf("%s: %s of %s arrives as %s", preset, stroke, e.Action, got)
				}
			}
		}
	}
}

func TestKeysOfNewerProtocolsHaveTheSameNames(t *testing.T) {
	for sent, want := range map[string]string{
		"\x1b[44:60;4u":     "alt+<",
		"\x1b[27;4;60~":     "alt+<",
		"\x1b[122:90;6u":    "ctrl+shift+z",
		"\x1b[122::119;5u":  "ctrl+z", // on a French keyboard
		"\x1b[1099::115;5u": "ctrl+s", // on a Russian one
		"\x1b[115;69u":      "ctrl+s", // with Caps Lock
	} {
		if got := decode(sent); got != want {
			t.Errorf("%q is %s, want %s", sent, got, want)
		}
	}
}

func TestCutCopyAndPaste(t *testing.T) {
	r := start(t, setup{text: "one\ntwo\nthree"})
	r.press("ctrl+k", "ctrl+k", "end", "ctrl+v")
	r.expectText("one\ntwo\nthree")
	r.press("ctrl+c", "ctrl+v", "ctrl+shift+left", "ctrl+x", "ctrl+home", "ctrl+v")
	r.expectText("threeone\ntwo\nthree\n")
	r.press("alt+k", "alt+k", "ctrl+end", "ctrl+v")
	r.expectText("threetwo\nthree\none\n")
}

func TestReadOnlyChangesNothing(t *testing.T) {
	r := start(t, setup{text: "one\ntwo", status: session.Status{ReadOnly: true}})
	r.checkpoints = []session.Checkpoint{{}}
	for _, e := range r.m.keys.Entries() {
		r.press("ctrl+a", "ctrl+c", e.Keys()[0], "enter", "'x", "enter", "alt+a", "esc")
		r.send(tea.PasteMsg{Content: "x"})
		r.expectText("one\ntwo")
	}
	r.expectShown("The text is read-only")
}

func TestAPeerHearsWhereTheCursorIs(t *testing.T) {
	r := start(t, setup{text: "one two"})
	r.press("right", "ctrl+shift+right")
	if head, tail := r.doc.Position(r.cursor.Head), r.doc.Position(r.cursor.Tail); head != 3 || tail != 1 {
		t.Errorf("peers were told %d and %d", head, tail)
	}
}

func TestPaletteComesFromTheKeyMap(t *testing.T) {
	r := start(t, setup{text: "a", config: func(c *config.Config) { _ = c.Keys.Bind("duplicate-line", "ctrl+o d") }})
	r.press("ctrl+e", "'dupl")
	r.expect(`
		|╭─ Commands ───────────────────────────╮
		|│ > dupl                               │
		|│ ▸ duplicate lines           Ctrl-O d │
		|╰──────────────────────────────────────╯`)
	r.press("enter", "ctrl+o", "'d", "ctrl+o", "'x")
	r.expectText("a\na\na")
	r.expectShown("Ctrl-O x does nothing")
}

func TestThePaletteFloatsOverTheTextAndKeepsItsClicks(t *testing.T) {
	r := start(t, setup{text: strings.Repeat(strings.Repeat("x", 74)+"\n", 9), width: 80, height: 12})
	r.press("ctrl+e", "'dupl")
	r.expectShown("  2 xxxx│ > dupl" + strings.Repeat(" ", 55) + "│xxxxxx\n")
	r.send(tea.MouseClickMsg{X: 20, Y: 2, Button: tea.MouseLeft})
	r.expectCaret(16, 1)
	r.send(tea.MouseClickMsg{X: 20, Y: 7, Button: tea.MouseLeft})
	r.expectHidden("Commands")
	r.expectCaret(20, 7)
}
