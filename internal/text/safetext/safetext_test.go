package safetext

import "testing"

func TestLine(t *testing.T) {
	for input, want := range map[string]string{
		"plain マイクロ 👨‍👩‍👧":        "plain マイクロ 👨‍👩‍👧",
		"\x1b[2J\x1b]52;c;aGk=\a": "␛[2J␛]52;c;aGk=␇",
		"a\tb\r\nc\x00\x7f":       "a␉b␍␊c␀␡",
		"\u009b31m":               "\uFFFD31m",
		"\x9b31m":                 "\uFFFD31m",
		"a\u202Egnp.exe\u2066":    "a\uFFFDgnp.exe\uFFFD",
		"one\u2028two":            "one\uFFFDtwo",
	} {
		if got := Line(input); got != want {
			t.Errorf("Line(%q) = %q, want %q", input, got, want)
		}
	}
}
