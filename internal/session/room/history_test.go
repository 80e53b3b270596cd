package room

import (
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWhenCheckpointsAreTaken(t *testing.T) {
	page := strings.Repeat("0123456789", 100)
	type edit struct {
		delete int // at the start
		insert string
	}
	for _, c := range []struct {
		name, start string
		edits       []edit
		want        []string
	}{
		{"typing and a typo", page, []edit{{0, "a"}, {1, ""}, {0, "b"}}, nil},
		{"a cut of 100 characters", page, []edit{{0, "a"}, {100, ""}}, []string{"a" + page}},
		{"all of a short text", "hello", []edit{{5, ""}}, []string{"hello"}},
		{"a replacement", "hello", []edit{{5, "x"}}, []string{"hello"}},
		{"a held Delete key", page, slices.Repeat([]edit{{1, ""}}, 300), []string{page}},
		{"two cuts", page, []edit{{200, ""}, {200, ""}}, []string{page, page[200:]}},
		{"a paste over a letter, then its deletion", page, []edit{{1, page[:200]}, {201, ""}}, []string{page[:200] + page[1:]}},
		{"a replacement in pieces", "old", []edit{{0, strings.Repeat("n", largeInsertion)}, {0, strings.Repeat("m", largeInsertion)}}, []string{"old"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			doc := crdt.New(1)
			must(t, doc.Insert(0, c.start))
			doc.Flush()
			h := newHistory(doc.Fork(0))
			var got []string
			for _, e := range c.edits {
				must(t, doc.Delete(0, e.delete))
				must(t, doc.Insert(0, e.insert))
				for _, taken := range h.observe(doc.Flush(), "") {
					got = append(got, taken.text)
				}
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("checkpoints %.40q, want %.40q", got, c.want)
			}
			if h.text() != doc.String() {
				t.Errorf("the history's copy is %.40q, the document %.40q", h.text(), doc.String())
			}
		})
	}
}
