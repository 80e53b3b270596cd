package match

import (
	"slices"
	"strings"
	"testing"
)

func TestLines(t *testing.T) {
	for _, c := range []struct {
		text  string
		query Query
		want  []Hit
	}{
		{"a a\n\nb A", Query{Text: "a"}, []Hit{{0, 0, 1, "", "a", " a"}, {2, 2, 1, "b ", "A", ""}}},
		{"İK\nȺ x", Query{Text: "x"}, []Hit{{1, 2, 1, "Ⱥ ", "x", ""}}}, // their lower case has other lengths
		{"int\nin", Query{Text: "in", Words: true}, []Hit{{1, 0, 2, "", "in", ""}}},
		{"a\n\nb\n", Query{Text: "^$", Regexp: true}, []Hit{{Line: 1}}},
		{"a\nb", Query{Text: `a\nb`, Regexp: true}, []Hit{{0, 0, 3, "", "a", ""}}},
		{strings.Repeat("é", 99) + "x", Query{Text: "x"}, []Hit{{0, 99, 1, "…" + strings.Repeat("é", 40), "x", ""}}},
		{"x\nx\nx", Query{Text: "x"}, []Hit{{0, 0, 1, "", "x", ""}, {1, 0, 1, "", "x", ""}}},
	} {
		find, err := Lines(c.query)
		if err != nil {
			t.Fatal(err)
		}
		if got := find(c.text, 2); !slices.Equal(got, c.want) {
			t.Errorf("%+v in %q finds %+v, want %+v", c.query, c.text, got, c.want)
		}
	}
}
