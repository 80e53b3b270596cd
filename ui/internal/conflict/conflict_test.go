package conflict

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// inPieces inserts a text from its end in short pieces, so that they are not joined.
func inPieces(t testing.TB, text string, longest int) *crdt.Doc {
	doc, random := crdt.New(1), rand.New(rand.NewPCG(1, 2))
	for text != "" {
		cut := max(0, len(text)-1-random.IntN(longest))
		if err := doc.Insert(0, text[cut:]); err != nil {
			t.Fatal(err)
		}
		text = text[:cut]
	}
	return doc
}

func TestFind(t *testing.T) {
	const one = "<<<<<<< a\nx\n=======\ny\n>>>>>>> b\n"
	const nested = "<<<<<<< c\n" + one + "=======\n>>>>>>> d\n"
	const recursive = "<<<<<<< c\n||||||| base\n<<<<<<<<< e\n=========\n>>>>>>>>> f\n=======\n>>>>>>> d\n"
	crlf := strings.ReplaceAll(one, "\n", "\r\n")
	for text, want := range map[string][]string{
		one + one:                              {one, one},
		strings.TrimSpace(one):                 {strings.TrimSpace(one)},
		crlf:                                   {crlf},
		"<<<<<<< stray\n" + one:                {one},
		"Title\n=======\n" + one + ">>>>>>>\n": {one},
		one + nested:                           {one, nested},
		recursive:                              {recursive},
		" " + one:                              nil,
		one[1:]:                                nil,
		"<<<<<<<a\n=======\n>>>>>>> b\n":       nil,
		"<<<<<<< a\n======= b\n>>>>>>> b\n":    nil,
		"<<<<<<< a\n========\n>>>>>>> b\n":     nil,
	} {
		for _, longest := range []int{1, 5, 1000} {
			doc := inPieces(t, text, longest)
			var got []string
			for _, c := range Find(doc) {
				l, _ := c.In(doc)
				got = append(got, doc.Slice(l.Whole.From, l.Whole.To))
			}
			if !slices.Equal(got, want) {
				t.Errorf("in %q, found %q, want %q", text, got, want)
			}
		}
	}
}

func BenchmarkFind(b *testing.B) {
	doc := inPieces(b, strings.Repeat("<td>a line of some forty bytes, all told</td>\n", 230_000), 1<<20)
	b.SetBytes(int64(doc.Size()))
	for b.Loop() {
		Find(doc)
	}
}
