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
	hash, slashes := Marks{open: "#"}, Marks{open: "//"}
	tidy := func(text string) []textdiff.Edit { return Tidy(text, true, true) }
	for _, c := range []struct {
		edit       func(string) []textdiff.Edit
		text, want string
	}{
		{hash.Join, "  é \n\n\t b\nc", "  é b c"},
		{hash.Join, "a\n", "a"},
		{hash.Join, " \n b", "b"},
		{hash.Join, "# a\n  # b\n#\n# c", "# a b c"},
		{hash.Join, "a\n# b\n# c", "a # b c"},
		{hash.Join, "#!/bin/sh\n#b", "#!/bin/sh #b"},
		{slashes.Join, "/// a\n/// b", "/// a b"},
		{slashes.Join, "f(\n    a\n)", "f(a)"},
		{slashes.Join, "x{\n[\na,\nb\n], {\n}\n}", "x{ [a, b], {} }"},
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
		{"a.sh", "#!/bin/sh", "# #!/bin/sh"},
		{"a.rs", "/// doc\n//! more", "// /// doc\n// //! more"},
		{"a.py", "## head", "# ## head"},
		{"a.go", "//go:build unix", "// //go:build unix"},
		{"notes", "  ", "  # "},
	} {
		marks := MarksOf(language.Of(c.name, ""))
		for from, want := range map[string]string{c.plain: c.commented, c.commented: c.plain} {
			all, err := marks.Toggle([]string{from})
			if err != nil {
				t.Fatal(err)
			}
			if got := applied(t, from, all[0]); got != want {
				t.Errorf("%s: %q became %q, want %q", c.name, from, got, want)
			}
		}
	}
}

func TestToggleRefusesToNestComments(t *testing.T) {
	for text, name := range map[string]string{
		"<!-- x --> <b>y</b> <!-- z -->": "a.html",
		"/* x */ a { } /* y */":          "a.css",
		"a { b: c } /* x */":             "a.css",
		"a { }\n/* x */":                 "a.css",
		"the end *)":                     "a.ml",
	} {
		if all, err := MarksOf(language.Of(name, "")).Toggle([]string{text}); err == nil {
			t.Errorf("%q became %q", text, applied(t, text, all[0]))
		}
	}
}

func TestIntoGivesTheWantedText(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	random := func() string {
		lines := make([]string, r.IntN(6))
		for i := range lines {
			lines[i] = []string{"", "a", "a b", "é"}[r.IntN(4)]
		}
		return strings.Join(lines, "\n")
	}
	for range 5000 {
		text, want := random(), random()
		if got := applied(t, text, Into(text, want)); got != want {
			t.Fatalf("%q became %q, want %q", text, got, want)
		}
	}
}
