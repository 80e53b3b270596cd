package textdiff

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// marked shows edits as wdiff does: [-deleted-]{+inserted+}.
func marked(old string, edits []Edit) string {
	return render(old, edits, func(deleted, inserted string) string {
		var out string
		if deleted != "" {
			out = "[-" + deleted + "-]"
		}
		if inserted != "" {
			out += "{+" + inserted + "+}"
		}
		return out
	})
}

func applied(old string, edits []Edit) string {
	return render(old, edits, func(_, inserted string) string { return inserted })
}

func render(old string, edits []Edit, show func(deleted, inserted string) string) string {
	runes := []rune(old)
	var out strings.Builder
	at := 0
	for _, e := range edits {
		out.WriteString(string(runes[at:e.Pos]))
		at = e.Pos + e.Delete
		out.WriteString(show(string(runes[e.Pos:at]), e.Insert))
	}
	return out.String() + string(runes[at:])
}

var pieces = []string{"a", "b", "the", "cat", " ", " ", "\t", "\n", "\n", "}\n", "é", "è", "マ", "ミ", "😀", "😁", "x_1", "."}

func randomText(r *rand.Rand, n int) string {
	var text strings.Builder
	for range n {
		text.WriteString(pieces[r.IntN(len(pieces))])
	}
	return text.String()
}

func mutate(r *rand.Rand, text string, times int) string {
	runes := []rune(text)
	for range times {
		at := r.IntN(len(runes) + 1)
		runes = slices.Replace(runes, at, min(len(runes), at+r.IntN(4)), []rune(randomText(r, r.IntN(3)))...)
	}
	return string(runes)
}

// program is source code of about 32 bytes a line, with many lines that repeat.
func program(seed uint64, functions int) string {
	r := rand.New(rand.NewPCG(seed, 0))
	var text strings.Builder
	for range functions {
		n := r.Uint32()
		fmt.Fprintf(&text, "// step%d returns the weight of item %d in the list of all items.\nfunc step%d(list []item) (int, error) {\n"+
			"\tif len(list) < %d {\n\t\treturn 0, errors.New(\"the list is too short\")\n\t}\n\treturn list[%d].weight, nil\n}\n\n", n, n%977, n, n%977, n%977)
	}
	return text.String()
}

func TestEdits(t *testing.T) {
	for _, c := range []struct{ name, old, new, want string }{
		{"equal", "same\n", "same\n", "same\n"},
		{"from nothing", "", "x\n", "{+x\n+}"},
		{"to nothing", "x\n", "", "[-x\n-]"},
		{"appended line", "a\n", "a\nmore\n", "a\n{+more\n+}"},
		{"appended without a final newline", "a", "amore\n", "a{+more\n+}"},
		{"a word that grew", "helo, wrld", "hello, world", "hel{+l+}o, w{+o+}rld"},
		{"a word that became another", "one fine day", "three fine day", "[-one-]{+three+} fine day"},
		{"code points that share bytes", "マイクロ 😀", "ミイクロ 😁", "[-マ-]{+ミ+}イクロ [-😀-]{+😁+}"},
		{"a rewritten phrase is one edit", "we saw the house there.", "we like your garden there.", "we [-saw the house-]{+like your garden+} there."},
		{"spacing", "x:=a+b\n", "x := a + b\n", "x{+ +}:={+ +}a{+ +}+{+ +}b\n"},
		{
			"indenting a block", "if a {\n\tif b {\n\t}\n}\n", "for {\n\tif a {\n\t\tif b {\n\t\t}\n\t}\n}\n",
			"{+for {\n\t+}if a {\n\t{+\t+}if b {\n{+\t\t}\n+}\t}\n}\n",
		},
		{"refilled prose", "one two three\nfour five\n", "one two\nthree four five\n", "one two[- -]{+\n+}three[-\n-]{+ +}four five\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			edits := Edits(c.old, c.new)
			if got := marked(c.old, edits); got != c.want {
				t.Errorf("got  %q\nwant %q", got, c.want)
			}
			if got := applied(c.old, edits); got != c.new {
				t.Errorf("the edits give %q", got)
			}
		})
	}
}

func TestEditsTurnAnyTextIntoAnyOther(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range 2000 {
		size := 40
		if i%100 == 0 {
			size = 4000 // past one search's distance
		}
		old := randomText(r, r.IntN(size))
		new := mutate(r, old, r.IntN(size/4))
		if i%3 == 0 {
			new = randomText(r, r.IntN(size))
		}
		edits := Edits(old, new)
		end := -1
		for _, e := range edits {
			if e.Pos <= end || e.Delete == 0 && e.Insert == "" || !utf8.ValidString(e.Insert) {
				t.Fatalf("%q to %q: bad edit %+v in %+v", old, new, e, edits)
			}
			end = e.Pos + e.Delete
		}
		doc := docOf(t, old)
		if err := Apply(doc, edits); err != nil || doc.String() != new {
			t.Fatalf("%q to %q gave %q, %v", old, new, doc.String(), err)
		}
	}
}

func docOf(t testing.TB, text string) *crdt.Doc {
	t.Helper()
	doc := crdt.New(1)
	if err := doc.Insert(0, text); err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestAFormatterTouchesOnlyWhiteSpace(t *testing.T) {
	old := program(1, 3000)
	for name, format := range map[string]*strings.Replacer{
		"tabs to spaces": strings.NewReplacer("\t", "    "),
		"braces moved":   strings.NewReplacer(" {\n", "\n{\n"),
		"lines joined":   strings.NewReplacer("{\n\t\t", "{ ", "\n\t}", " }", "\n\n", "\n"),
		"all on a line":  strings.NewReplacer("\n", " "),
	} {
		new := format.Replace(old)
		edits := Edits(old, new)
		if applied(old, edits) != new {
			t.Fatalf("%s: wrong result", name)
		}
		render(old, edits, func(deleted, inserted string) string {
			if strings.TrimSpace(deleted+inserted) != "" {
				t.Fatalf("%s: %.80q became %.80q", name, deleted, inserted)
			}
			return ""
		})
	}
}

func TestTypingSurvivesAFormatterRun(t *testing.T) {
	const old, formatted = "func f(){\nreturn a+b\n}\n", "func f() {\n\treturn a + b\n}\n"
	room := docOf(t, old)
	room.Flush()
	file := room.Fork(2)
	if err := room.Insert(strings.Index(old, "+b")+2, "+c"); err != nil {
		t.Fatal(err)
	}
	if err := Apply(file, Edits(old, formatted)); err != nil {
		t.Fatal(err)
	}
	if err := room.Merge(file.Flush()); err != nil {
		t.Fatal(err)
	}
	if got, want := room.String(), "func f() {\n\treturn a + b+c\n}\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestApplyRefusesEditsOfAnotherText(t *testing.T) {
	for _, bad := range []Edit{{Pos: 2, Delete: 2}, {Pos: 0}, {Pos: 4}, {Pos: 2, Insert: "\xff"}} {
		doc := docOf(t, "abc")
		if err := Apply(doc, []Edit{{Pos: 0, Delete: 1}, bad}); err == nil || doc.String() != "abc" {
			t.Errorf("%+v: text %q, error %v", bad, doc.String(), err)
		}
	}
}

func TestTooManyChangesAreJoinedClosestFirst(t *testing.T) {
	changes := []Change{{0, 1, 0, 1}, {10, 11, 10, 11}, {12, 13, 12, 13}, {50, 51, 50, 51}}
	want := []Change{{0, 1, 0, 1}, {10, 13, 10, 13}, {50, 51, 50, 51}}
	if got := limitCount(changes, 3); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkEdits10MB(b *testing.B) {
	old := program(1, 45_000)
	middle := len(old) / 2
	r := rand.New(rand.NewPCG(1, 1))
	lines := strings.SplitAfter(old, "\n")
	r.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	noise := func() string { return randomText(r, 5_500_000) }
	for _, c := range []struct{ name, old, new string }{
		{"one line", old, old[:middle] + "changed" + old[middle:]},
		{"first and last line", old, "x" + old + "y"},
		{"reindented", old, strings.ReplaceAll(old, "\t", "  ")},
		{"renamed", old, strings.ReplaceAll(old, "list", "queue")},
		{"shuffled", old, strings.Join(lines, "")},
		{"rewritten", old, program(2, 45_000)},
		{"noise", noise(), noise()},
		{"one long line", strings.ReplaceAll(old, "\n", " "), "x" + strings.ReplaceAll(old, "\n", " ") + "y"},
	} {
		b.Run(c.name, func(b *testing.B) {
			var edits []Edit
			for b.Loop() {
				edits = Edits(c.old, c.new)
			}
			if applied(c.old, edits) != c.new {
				b.Fatal("wrong result")
			}
			b.ReportMetric(float64(len(edits)), "edits")
		})
	}
}
