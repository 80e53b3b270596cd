package project

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestATextsCharactersAreCounted(t *testing.T) {
	for n := range 20 {
		text := strings.Repeat("a", n) + "é世界🙂 and ÿ"
		if c, err := Describe([]byte(text)); c.Chars != utf8.RuneCountInString(text) || err != nil {
			t.Errorf("%q has %d characters, %v", text, c.Chars, err)
		}
	}
}

func TestAPartIsTornOrShortened(t *testing.T) {
	whole := strings.Repeat("a line.\n", 100)
	for found, want := range map[string]Part{
		"": Torn, whole[:512]: Torn, whole[:12]: Torn, whole[:16] + "\x00\x00": Torn,
		whole[:16]: Shortened, whole[:15]: Shortened, whole + "more": NoPart, "other\n": NoPart,
	} {
		if got := PartOf([]byte(found), []byte(whole)); got != want {
			t.Errorf("%.30q of %d bytes is %d, want %d", found, len(found), got, want)
		}
	}
}

func TestOnlyATextThatIsAllOneConflictHasWholeVersions(t *testing.T) {
	const two = "<<<<<<< ana\n1\n=======\n2\n>>>>>>> ben"
	for text, want := range map[string][]string{
		two + "\n": {"1\n", "2\n"},
		two:        {"1", "2"},
		two + "\n<<<<<<< (above)\n=======\n3\n>>>>>>> cy\n":  {"1\n", "2\n", "3\n"},
		"<<<<<<<< ana\n=======\n========\n2\n>>>>>>>> ben\n": {"=======\n", "2\n"},
		two + "\nmore\n":               nil,
		"first\n" + two:                nil,
		"<<<<<<< ana\n1\n=======\n2\n": nil,
	} {
		var got []string
		for _, v := range WholeVersions(text) {
			got = append(got, text[v.From:v.To])
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q has %q", text, got)
		}
	}
}
