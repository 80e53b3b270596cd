package threeway

import (
	"strings"
	"testing"
)

func TestOnlyWhatIsKnownToBeProseMergesByWords(t *testing.T) {
	const start, anas, bens = "rm -r build out\n", "rm -rf build out\n", "rm -r build src\n"
	filler := strings.Repeat("more\n", 4*context)
	for _, c := range []struct {
		file, before, after string
		isProse             bool
	}{
		{"bin/clean", "", "", false},
		{"Justfile", "clean:\n", "", false},
		{"", "#!/bin/sh\n" + filler, "", false},
		{"a.md", "```sh\n", "```\n", false},
		{"a.md", "````md\n```\n" + filler, "````\n", false},
		{"a.md", "```sh\n" + filler + "```\n", "```\nls\n```\n", true},
		{"a.md", "```a``` is no block\n", "", true},
		{"docs/README", "", "", true},
		{"", "", "", true},
	} {
		before, after := "top\n"+c.before, c.after+"end\n"
		if c.file == "" {
			before = c.before + "top\n"
		}
		want := marked(before, anas, bens, "\n"+after)
		if c.isProse {
			want = []string{before + "rm -rf build src\n" + after}
		}
		expect(t, setting{c.file, Apart}, before+start+after, saving(before+anas+after), saving(before+bens+after), want...)
	}
}
