package syntax

import (
	"slices"
	"strings"
	"testing"
)

func letters(kinds []Kind) string {
	text := make([]byte, len(kinds))
	for i, k := range kinds {
		text[i] = ".ktfsnchebar"[k]
	}
	return string(text)
}

func TestColoursFollowTheTextUntilItIsLexedAgain(t *testing.T) {
	colours := ForName("dir/MAIN.GO").Lex(10, []string{`var é = "x" /* a`, `b */ 12`})
	for _, c := range []struct {
		line       int
		text, want string
	}{
		{10, `var é = "x" /* a`, "kkk.....sss.cccc"},
		{11, `b */ 12`, "cccc.nn"},
		{50, `b */ 12`, "cccc.nn"},
		{10, `var é = "xyz" /* a`, "kkk.....sssss.cccc"},
		{12, `new`, ""},
	} {
		if got := letters(colours.Line(c.line, c.text)); got != c.want {
			t.Errorf("%q is %s, want %s", c.text, got, c.want)
		}
	}
}

func TestAPatchEqualsLexingAfreshOrIsRefused(t *testing.T) {
	language := ForName("f.go")
	code := slices.Repeat([]string{`var a = "x" // y`}, 30)
	lines := slices.Concat(code, []string{"/*"}, slices.Repeat([]string{"if 1"}, 20), []string{"*/"}, code)
	old := language.Lex(0, lines)
	for _, c := range []struct {
		from, to int
		with     string
		patches  bool
	}{
		{10, 11, "return 12", true},
		{0, 1, "if\nelse", true},
		{70, 82, "", true},
		{40, 41, "if 2", false}, // inside the comment
		{30, 31, "", false},     // its start
		{51, 52, "*/ if", false},
		{0, 60, "", false},
	} {
		edited := slices.Concat(lines[:c.from], strings.Split(c.with, "\n"), lines[c.to:])
		got, patched := language.Patch(old, 0, edited)
		if patched != c.patches || patched && !sameKinds(got.kinds, language.Lex(0, edited).kinds) {
			t.Errorf("%+v: patched is %v, or the colours are wrong", c, patched)
		}
	}
}

func TestAnUnknownNameHasNoColours(t *testing.T) {
	for _, name := range []string{"notes", "notes.txt", "", "[*"} {
		if ForName(name).Lex(0, []string{"if 1"}) != nil {
			t.Errorf("%q has colours", name)
		}
	}
}

func TestAScriptWithNoExtensionHasItsInterpretersColours(t *testing.T) {
	for interpreter, want := range map[string]string{"bash": "kk.ccc", "python": "kk.ccc", "node": "kk....", "": "", "unknown": ""} {
		var got string
		if colours := ForName("run").OrScript(interpreter).Lex(0, []string{"if # a"}); colours != nil {
			got = letters(colours.Line(0, "if # a"))
		}
		if got != want {
			t.Errorf("%q gives %q, want %q", interpreter, got, want)
		}
	}
}

func TestATextThatHasLostItsLanguageIsNotPatched(t *testing.T) {
	old := ForName("run").OrScript("sh").Lex(0, []string{"#!/bin/sh", ""})
	if old == nil {
		t.Fatal("the script has no colours")
	}
	if colours, ok := ForName("run").OrScript("").Patch(old, 0, []string{"# #!/bin/sh", ""}); ok {
		t.Errorf("it was patched: %v", colours)
	}
}
