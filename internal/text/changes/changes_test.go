package changes

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
)

// spell writes changed words in brackets, with their site.
func spell(r Report) (text string) {
	for _, h := range r.Hunks {
		for _, l := range h.Lines {
			text += fmt.Sprintf("%d%c", l.Number, " -+"[l.Kind])
			for _, p := range l.Pieces {
				switch {
				case p.Site != 0:
					text += fmt.Sprintf("[%d:%s]", p.Site, p.Text)
				case p.Changed:
					text += "[" + p.Text + "]"
				default:
					text += p.Text
				}
			}
			text += "\n"
		}
	}
	return text
}

func TestTheWordsThatChangedAreMarked(t *testing.T) {
	long := strings.Repeat("and so on ", 50)
	for _, c := range [][3]string{
		{"a\nb\n", "a\nb\n", ""},
		{"", "new\n", "1+[new]\n"},
		{"1\n2\n3\nlimit = 100\n5\n6\n7\n", "1\n2\n3\nlimit = 150\n5\n6\n7\n", "2 2\n3 3\n0-limit = [100]\n4+limit = [150]\n5 5\n6 6\n"},
		{"a\nb\nc\n", "a\nc\n", "1 a\n0-[b]\n2 c\n"},
		{"a\nb\nc\n", "x\nb\ny\n", "0-[a]\n1+[x]\n2 b\n0-[c]\n3+[y]\n"},
		{"the lazy old dog\n", "the quick young dog\n", "0-the [lazy old] dog\n1+the [quick young] dog\n"},
		{"cafe\u0301 日本語\n", "cafe 日本人\n", "0-[cafe\u0301] 日本[語]\n1+[cafe] 日本[人]\n"},
		{"a\n", "a", "0-a\n1+a (no line end)\n"},
		{long + "Monday.\n", long + "Friday.\n", "0-… so on " + long[:50] + "[Monday].\n1+… so on " + long[:50] + "[Friday].\n"},
	} {
		if got := spell(Between(c[0], c[1], nil)); got != c[2] {
			t.Errorf("%q to %q gives\n%s, want\n%s", c[0], c[1], got, c[2])
		}
	}
}

func TestNewWordsHaveTheirWriters(t *testing.T) {
	first := crdt.New(1)
	second := func(d *crdt.Doc, site uint64, pos int, text string) *crdt.Doc {
		d = d.Fork(site)
		if d.Insert(pos, text) != nil {
			t.Fatal("cannot insert")
		}
		return d
	}
	first = second(first, 1, 0, "één cat\n")
	last := second(second(first, 2, 7, "s"), 3, 8, " too")
	got := spell(Between(first.String(), last.String(), WritersOf(last, last.String(), first.Version().Lacks)))
	if want := "0-één [cat]\n1+één [2:cats][3: too]\n"; got != want {
		t.Errorf("got\n%s, want\n%s", got, want)
	}
}

func TestBlocksAndReportsSpellBothTexts(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func() (s string) {
		for range random.IntN(14) {
			s += []string{"a", "bb", " ", "\n", "\n", "é", "語", "}\n"}[random.IntN(8)]
		}
		return s
	}
	for range 5000 {
		old, now := text(), text()
		blocks, rebuilt, at := Blocks(old, now), "", 0
		for i, b := range blocks {
			rebuilt, at = rebuilt+now[at:b.NewFrom]+old[b.OldFrom:b.OldTo], b.NewTo
			var sides [3]string
			for _, l := range Of(old, now, blocks, i, i+1, nil).Hunks[0].Lines {
				for _, p := range l.Pieces {
					sides[l.Kind] += strings.TrimSuffix(p.Text, " (no line end)")
				}
				sides[l.Kind] += "\n"
			}
			same := func(shown, text string) bool { return shown == text || shown == text+"\n" }
			if !same(sides[Removed], old[b.OldFrom:b.OldTo]) || !same(sides[Added], now[b.NewFrom:b.NewTo]) || b.Line != strings.Count(now[:b.NewFrom], "\n") {
				t.Fatalf("%q to %q: %+v shows as %q", old, now, b, sides)
			}
		}
		if rebuilt+now[at:] != old {
			t.Fatalf("%q to %q: the blocks lead back to %q", old, now, rebuilt+now[at:])
		}
	}
}

func TestALargeChangeIsCutAndCounted(t *testing.T) {
	r := Between("", strings.Repeat("één lijn\n", 100_000), nil)
	if shown := len(r.Hunks[0].Lines); r.Size() > MaxBytes+100 || shown+r.Omitted != 100_000 {
		t.Errorf("%d bytes, %d lines shown and %d omitted", r.Size(), shown, r.Omitted)
	}
	line := strings.Repeat("語", 1<<20)
	if got := spell(Between(line+"a"+line, line+"b"+line, nil)); !utf8.ValidString(got) || len(got) > 400 || !strings.Contains(got, "語[b]語") {
		t.Errorf("one letter in a long line gives %.500q", got)
	}
}

// typedBy makes a text of pieces, each added at the end by the next site.
func typedBy(t *testing.T, pieces ...string) (string, Writers) {
	doc := crdt.New(0)
	for i, piece := range pieces {
		doc = doc.Fork(uint64(i + 1))
		if err := doc.Insert(doc.Len(), piece); err != nil {
			t.Fatal(err)
		}
	}
	return doc.String(), AllWriters(doc, doc.String())
}

func TestOnlyThoseWhoWroteWhatIsNewAreCredited(t *testing.T) {
	for _, c := range []struct {
		old    string
		pieces []string
		want   string
	}{
		{"a cat\n", []string{"a c", "u", "t\n"}, "[2]"},
		{"a cart\n", []string{"a cat\n"}, "[]"},
		{"a < b\n", []string{"a <", "=", " b\n"}, "[2]"},
		{"a\nb\n", []string{"a\n", "\t", "b\n"}, "[]"},
		{"f {\n}\n", []string{"f {\n", "}\ng {\n", "}\n"}, "[2]"},
		{"f {\n}\n", []string{"f {\n}\n", "g {\n}\n"}, "[2]"},
		{"x(1)\n", []string{"x(1", ")\nx(2", ")\n"}, "[2]"},
		{"", []string{"é", "世"}, "[1 2]"},
	} {
		now, writers := typedBy(t, c.pieces...)
		if got := fmt.Sprint(writers.Adding(c.old, now)); got != c.want {
			t.Errorf("%q to %q credits %s, want %s", c.old, c.pieces, got, c.want)
		}
	}
}

func TestWritersAreCarriedToWhatIsStaged(t *testing.T) {
	now, writers := typedBy(t, "left out\n", "start\n", "staged ", "later\n")
	const staged = "start\nstaged gone\n"
	if got := fmt.Sprint(writers.In(now, staged).Adding("start\n", staged)); got != "[3]" {
		t.Errorf("%s are credited", got)
	}
}

// BenchmarkBlocks is the gutter's work after a key, with changes near both ends of the text.
func BenchmarkBlocks(b *testing.B) {
	for _, lines := range []int{1_000, 100_000} {
		var text strings.Builder
		for n := range lines {
			fmt.Fprintf(&text, "\tvalue%d := compute(input, %d) // and why\n", n, n%7)
		}
		old := text.String()
		now := "first\n" + old + "last\n"
		b.Run(fmt.Sprint(lines, " lines"), func(b *testing.B) {
			for b.Loop() {
				if len(Blocks(old, now)) != 2 {
					b.Fatal("the changes are not found")
				}
			}
		})
	}
}
