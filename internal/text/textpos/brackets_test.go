package textpos

import (
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
)

// In each text, ^ stands before a bracket and its partner, or before one that has none.
func TestPartner(t *testing.T) {
	for _, marked := range []string{
		"é^(a(ü)[^)",
		"^{ s := \"}\" // }\n\tr := '}' /* } */\n^}",
		"f(\"^(a^)\")",
		"^{\n" + strings.Repeat("é{\n}\n", 2*chunk) + "^}",
		"// ^(\n)",
		"^[(",
		"())\n^)",
	} {
		doc := crdt.New(1)
		if err := doc.Insert(0, strings.ReplaceAll(marked, "^", "")); err != nil {
			t.Fatal(err)
		}
		var pair []int
		for i, r := range []rune(marked) {
			if r == '^' {
				pair = append(pair, i-len(pair))
			}
		}
		for range pair {
			got, ok := Partner(doc, language.Of("a.go", ""), pair[0], crdt.Range{To: doc.Len()})
			if ok != (len(pair) == 2) || ok && got != pair[1] {
				t.Errorf("%.60q: from %d it gives %d, %v", marked, pair[0], got, ok)
			}
			slices.Reverse(pair)
		}
	}
}
