package syntax

import "testing"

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

func TestAnUnknownNameHasNoColours(t *testing.T) {
	for _, name := range []string{"notes", "notes.txt", "", "[*"} {
		if ForName(name).Lex(0, []string{"if 1"}) != nil {
			t.Errorf("%q has colours", name)
		}
	}
}
