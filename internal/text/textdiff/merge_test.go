package textdiff

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestMerge3(t *testing.T) {
	for _, c := range []struct{ name, base, ours, theirs, want string }{
		{"far apart", "a\nb\nc\n", "A\nb\nc\n", "a\nb\nC\n", "A\nb\nC\n"},
		{"neighbouring lines", "a\nb\n", "A\nb\n", "a\nB\n", "A\nB\n"},
		{"one line", "one two three\n", "1 two three\n", "one two 3\n", "1 two 3\n"},
		{"the same change, and one more", "a\nb\nc\n", "a\nB\nc\n", "a\nB\nc\nd\n", "a\nB\nc\nd\n"},
		{"they went on from our line", "a\n", "a\nb\n", "a\nb\nc\n", "a\nb\nc\n"},
		{"they went on from our word", "say ", "say hel", "say hello", "say hello"},
		{"they typed into our line", "a\n", "a\nhello world\n", "a\nhello big world\n", "a\nhello big world\n"},
		{"they typed around our word", "a  z", "a hello z", "a oh hello there z", "a oh hello there z"},
		{"no final newline", "x", "x\nfoo", "x\nfoo\nbar", "x\nfoo\nbar"},
		{"the same line, and they deleted the next", "a\nold one\nz\n", "a\nnew one\nold one\nz\n", "a\nnew one\nz\n", "a\nnew one\nz\n"},
		{"they went on, on both sides of our lines", "", "one\ntwo\n", "zero\none\nhalf\ntwo\nthree\n", "zero\none\nhalf\ntwo\nthree\n"},
		{"both went on from a shared passage", "", "a passage that both pulled\nmine", "a passage that both pulled\nyours", "a passage that both pulled\nmine\nyours"},
		{"two last lines", "x", "x\nfoo", "x\nbar", "x\nfoo\nbar"},
		{"two last lines, and a first", "middle", "top\nmiddle\nbottom", "middle\nben", "top\nmiddle\nbottom\nben"},
		{"conflicting words", "x = one;\n", "x = three;\n", "x = two;\n", "x = threetwo;\n"},
		{"conflicting lines", "a\n", "a\nfoo bar\n", "a\nbaz qux\n", "a\nfoo bar\nbaz qux\n"},
		{"two functions stay whole", "", "f() {\n\tx\n}\n", "g() {\n\ty\n}\n", "f() {\n\tx\n}\ng() {\n\ty\n}\n"},
		{"typing in a deleted line is kept", "a\nb c\nd\n", "a\nd\n", "a\nb new c\nd\n", "a\nnew d\n"},
		{"overlapping deletions", "a\nb\nc\nd\n", "a\nd\n", "a\nb\n", "a\n"},
		{"a formatter and a typist", "f(){\nx=1\ny=2\n}\n", "f() {\n\tx = 1\n\ty = 2\n}\n", "f(){\nx=10\ny=2\n}\n", "f() {\n\tx = 10\n\ty = 2\n}\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := Merge3(c.base, c.ours, c.theirs); got != c.want {
				t.Errorf("got  %q\nwant %q", got, c.want)
			}
		})
	}
}

func TestMerge3KeepsSimilarPassagesWhole(t *testing.T) {
	for _, shape := range []string{
		"func %[1]s() error {\n\t%[1]s.run()\n\treturn nil\n}\n\n",
		"func %[1]s() error {\n\terr := %[1]s.run()\n\tif err != nil {\n\t\treturn err\n\t}\n\treturn nil\n}\n\n",
		"@Test\nvoid %s() {\n\tassertTrue(ok);\n}\n\n",
	} {
		old, ours, theirs := fmt.Sprintf(shape, "first"), fmt.Sprintf(shape, "load"), fmt.Sprintf(shape, "save")
		if got := Merge3(old, old+ours, old+theirs); got != old+ours+theirs {
			t.Errorf("appended:\n%s", got)
		}
		if got := Merge3(old, ours+old, theirs+old); got != ours+theirs+old {
			t.Errorf("put in front:\n%s", got)
		}
	}
}

// Each line is deleted on either side or on both. New lines are each side's
// own, or else theirs has all of ours, as after a pull, and more.
func TestMerge3KeepsEveryChangeOnce(t *testing.T) {
	r := rand.New(rand.NewPCG(9, 10))
	word := func() string { return fmt.Sprintf("w%08x\n", r.Uint32()) }
	for round := range 4000 {
		var base, ours, theirs string
		var want []string
		for range r.IntN(10) {
			line := word()
			base += line
			deleters := r.IntN(4) * r.IntN(2)
			if deleters&1 == 0 {
				ours += line
			}
			if deleters&2 == 0 {
				theirs += line
			}
			if deleters == 0 {
				want = append(want, line)
			}
			for range r.IntN(3) {
				line, writers := word(), 1+round%2+r.IntN(2)
				if writers&1 != 0 {
					ours += line
				}
				if writers&2 != 0 {
					theirs += line
				}
				want = append(want, line)
			}
		}
		got := Merge3(base, ours, theirs)
		lines := slices.Collect(strings.Lines(got))
		slices.Sort(lines)
		slices.Sort(want)
		if !slices.Equal(lines, want) {
			t.Fatalf("base   %q\nours   %q\ntheirs %q\ngot    %q", base, ours, theirs, got)
		}
	}
}

func TestMerge3NeverLosesAnInsertion(t *testing.T) {
	r := rand.New(rand.NewPCG(11, 12))
	insert := func(text, mark string) string {
		runes := []rune(text)
		return string(slices.Insert(runes, r.IntN(len(runes)+1), []rune(mark)...))
	}
	for range 3000 {
		base := randomText(r, r.IntN(40))
		shared := mutate(r, base, r.IntN(3))
		ours, theirs := insert(mutate(r, shared, r.IntN(3)), "①"), insert(mutate(r, shared, r.IntN(3)), "②")
		got := Merge3(base, ours, theirs)
		if !utf8.ValidString(got) || strings.Count(got, "①") != 1 || strings.Count(got, "②") != 1 {
			t.Fatalf("base   %q\nours   %q\ntheirs %q\ngot    %q", base, ours, theirs, got)
		}
	}
}

func TestMerge3OfALargeFormatterRunDoublesNothing(t *testing.T) {
	base := program(1, 8000)
	format := strings.NewReplacer("\n", " \n").Replace
	typed := strings.Replace(base, "too short", "far too short", 1)
	if got := Merge3(base, format(base), typed); got != format(typed) {
		t.Errorf("got %d bytes, want %d", len(got), len(format(typed)))
	}
}

func BenchmarkMerge3Of10MB(b *testing.B) {
	base := program(1, 45_000)
	for _, c := range []struct{ name, ours, theirs string }{
		{"two lines", "x" + base, base + "y"},
		{"reindented and renamed", strings.ReplaceAll(base, "\t", "  "), strings.ReplaceAll(base, "list", "queue")},
		{"both rewritten", program(2, 45_000), program(3, 45_000)},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				Merge3(base, c.ours, c.theirs)
			}
		})
	}
}
