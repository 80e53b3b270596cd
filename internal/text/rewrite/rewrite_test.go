package rewrite

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/text/language"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

func applied(t *testing.T, text string, edits []textdiff.Edit) string {
	t.Helper()
	doc := crdt.New(1)
	if err := doc.Insert(0, text); err != nil {
		t.Fatal(err)
	}
	if err := textdiff.Apply(doc, edits); err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return doc.String()
}

func TestJoinTidyAndCase(t *testing.T) {
	tidy := func(text string) []textdiff.Edit { return Tidy(text, true, true) }
	for _, c := range []struct {
		edit       func(string) []textdiff.Edit
		text, want string
	}{
		{Join, "  é \n\n\t b\nc", "  é b c"},
		{Join, "a\n", "a"},
		{Join, " \n b", "b"},
		{tidy, "é \n\t\n b ", "é\n\n b\n"},
		{tidy, "a\n ", "a\n"},
		{tidy, "", ""},
		{Upper, "straße été\n😀x", "STRASSE ÉTÉ\n😀X"},
		{Lower, "ΟΔΟΣ Σ1 Aİ", "οδος σ1 ai̇"},
		{Upper, strings.Repeat("ab ç\n", 50_000), strings.Repeat("AB Ç\n", 50_000)},
	} {
		if got := applied(t, c.text, c.edit(c.text)); got != c.want {
			t.Errorf("%.40q became %.40q, want %.40q", c.text, got, c.want)
		}
	}
}

func TestSortAgreesWithSortingStrings(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		lines := make([]string, 1+r.IntN(7))
		for i := range lines {
			lines[i] = []string{"", "a", "ab", "B", "é", "c d"}[r.IntN(6)]
		}
		text := strings.Join(lines, "\n")
		slices.Sort(lines)
		if got, want := applied(t, text, Sort(text)), strings.Join(lines, "\n"); got != want {
			t.Fatalf("%q became %q", text, got)
		}
	}
}

func TestSortMovesOnlyTheLinesThatAreOutOfPlace(t *testing.T) {
	want := []textdiff.Edit{{Pos: 2, Delete: 2}, {Pos: 7, Insert: "\nz"}}
	if got := Sort("a\nz\nb\nc"); !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestToggleCommentsAndUncomments(t *testing.T) {
	for _, c := range []struct{ name, plain, commented string }{
		{"a.go", "\tif é {\n\n\t\t// b\n\t}", "\t// if é {\n\n\t// \t// b\n\t// }"},
		{"a.py", "  a\nb", "#   a\n# b"},
		{"a.html", " <p>\n  é", " <!-- <p> -->\n <!--  é -->"},
		{"a.css", "", "/*  */"},
		{"a.bat", "REMOVE", "REM REMOVE"},
		{"notes", "  ", "  # "},
	} {
		marks := MarksOf(language.Of(c.name, ""))
		for from, want := range map[string]string{c.plain: c.commented, c.commented: c.plain} {
			if got := applied(t, from, marks.Toggle([]string{from})[0]); got != want {
				t.Errorf("%s: %q became %q, want %q", c.name, from, got, want)
			}
		}
	}
}
