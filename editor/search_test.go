package editor

import (
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func search(t testing.TB, e *Editor, q Query) *Matches {
	t.Helper()
	find, err := e.Search(q)
	must(t, err)
	return find()
}

func TestSearch(t *testing.T) {
	e := open(t, "İ Été été\nÉTÉ a.c abc")
	for q, want := range map[Query][]string{
		{Text: "été"}:                   {"Été", "été", "ÉTÉ"},
		{Text: "Été"}:                   {"Été"},
		{Text: "a.c"}:                   {"a.c"},
		{Text: "a.c", Regexp: true}:     {"a.c", "abc"},
		{Text: `^é\S+`, Regexp: true}:   {"ÉTÉ"},
		{Text: `é\nÉ`, Regexp: true}:    {"é\nÉ"},
		{Text: `Ét\pL`, Regexp: true}:   {"Été"},
		{Text: "", Regexp: true}:        nil,
		{Text: "nowhere", Regexp: true}: nil,
	} {
		m := search(t, e, q)
		var got []string
		for i := range m.ranges {
			r, _ := m.At(i)
			got = append(got, e.doc.Slice(r.From, r.To))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%+v found %q, want %q", q, got, want)
		}
	}
	if _, err := e.Search(Query{Text: "(", Regexp: true}); err == nil || err.Error() != "missing closing )" {
		t.Errorf("a faulty pattern gave %v", err)
	}
}

func TestReplaceAllIsOneStep(t *testing.T) {
	for _, c := range []struct {
		query      Query
		with, want string
	}{
		{Query{Text: "="}, `$1\n`, `a$1\n1` + "\n" + `é$1\n2|`},
		{Query{Text: `(\S)=(\d)`, Regexp: true}, `$2\t$1`, "1\ta\n2\té|"},
		{Query{Text: "^", Regexp: true}, "# ", "# a=1\n# é=2|"},
	} {
		e := open(t, "a=1\né=2|")
		if n, err := e.Replace(search(t, e, c.query), 0, 2, c.with); n != 2 || err != nil {
			t.Fatalf("replaced %d: %v", n, err)
		}
		expect(t, e, c.want)
		once(t, e.Undo)
		expect(t, e, "a=1\né=2|")
	}
}

func TestMatchesFollowEditsMadeDuringTheSearch(t *testing.T) {
	e := open(t, "|cat cat cat")
	find, err := e.Search(Query{Text: "cat"})
	must(t, err)
	found := make(chan *Matches)
	go func() { found <- find() }()
	peerReplaces(t, e, 5, 6, "o")
	peerReplaces(t, e, 0, 0, "my ")
	m := <-found
	if r, intact := m.At(m.Index(8)); r != (crdt.Range{From: 11, To: 14}) || !intact {
		t.Errorf("the last match is at %v", r)
	}
	if n, err := e.Replace(m, 0, 3, "dog"); n != 2 || err != nil {
		t.Errorf("replaced %d: %v", n, err)
	}
	expect(t, e, "|my dog cot dog")
}

func BenchmarkReplaceAllAndUndo(b *testing.B) {
	e := open(b, strings.Repeat("a cat sat on the mat\n", 100_000))
	for b.Loop() {
		_, err := e.Replace(search(b, e, Query{Text: "cat"}), 0, 100_000, "dog")
		must(b, err)
		once(b, e.Undo)
	}
}
