package doubles

import (
	"crypto/sha256"
	"fmt"
	"go/format"
	"math/rand/v2"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// party is one side of a meeting.
type party struct {
	t       *testing.T
	doc     *crdt.Doc
	salt    string // varies the file sites, and so their rank and order
	changes []FileChange
}

type step func(*party)

func (p *party) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// typing replaces old with new where the text reads before, old.
func typing(before, old, new string) step {
	return func(p *party) {
		head, _, found := strings.Cut(p.doc.String(), before+old)
		if !found {
			p.t.Fatalf("%q lacks %q", p.doc, before+old)
		}
		pos := utf8.RuneCountInString(head + before)
		p.must(p.doc.Delete(pos, utf8.RuneCountInString(old)))
		p.must(p.doc.Insert(pos, new))
	}
}

func saving(text string) step {
	return func(p *party) {
		sum := sha256.Sum256([]byte(p.salt + p.doc.String() + text))
		file := p.doc.Fork(filesite.FromHash(sum[:]))
		p.must(textdiff.Apply(file, textdiff.Edits(p.doc.String(), text)))
		delta := file.Flush()
		_, removed := delta.Spans()
		p.changes = append(p.changes, FileChange{Site: file.Site(), Removed: removed})
		p.must(p.doc.Merge(delta))
	}
}

func gofmt(p *party) {
	formatted, err := format.Source([]byte(p.doc.String()))
	p.must(err)
	saving(string(formatted))(p)
}

func caughtUp(p *party) { p.changes[len(p.changes)-1].CaughtUp = true }

func mayBeEdit(p *party) { p.changes[len(p.changes)-1].MayBeEdit = true }

func (p *party) meet(other *party) (*crdt.Doc, Outcome) {
	_, deleted := p.doc.Diff(crdt.Version{}).Spans()
	arrival := other.doc.Diff(p.doc.Version())
	outcome, err := Settle(Meeting{
		Mine: p.doc, Arrival: arrival, Theirs: other.doc.Version(), Kept: passage.In(other.doc, deleted),
		Changes: append(p.changes[:len(p.changes):len(p.changes)], other.changes...),
	})
	p.must(err)
	merged := p.doc.Fork(0)
	p.must(merged.Merge(arrival))
	typed := typedChars(merged)
	p.must(merged.Merge(outcome.Correction))
	if typedChars(merged) != typed {
		p.t.Errorf("the correction deleted typed text, leaving %q", merged)
	}
	return merged, outcome
}

func typedChars(doc *crdt.Doc) (count int) {
	for _, span := range doc.Spans(0, doc.Len()) {
		if !filesite.Is(span.Site) {
			count += span.Len
		}
	}
	return count
}

// meeting returns the text and the places after both sides have met at once.
func meeting(t *testing.T, salt int, start string, a, b []step) (string, []Place) {
	t.Helper()
	common := crdt.New(1)
	parties := [2]*party{}
	for i, steps := range [][]step{a, b} {
		p := &party{t: t, salt: fmt.Sprint(salt, i)}
		if i == 0 {
			p.must(common.Insert(0, start))
		}
		p.doc = common.Fork(rand.New(rand.NewPCG(uint64(salt), uint64(i))).Uint64() | 2)
		for _, step := range steps {
			step(p)
		}
		parties[i] = p
	}
	mine, outcome := parties[0].meet(parties[1])
	theirs, _ := parties[1].meet(parties[0])
	if !mine.Version().Equal(theirs.Version()) {
		t.Errorf("the sides correct differently: %q and %q", mine, theirs)
	}
	return mine.String(), outcome.Places
}

const messy = "package p\nimport (\n\"os\"\n\"fmt\"\n)\nfunc f(a,b int){\nx:=a+b\nfmt.Println(x,os.Args)\n}\n"

func tidy(t *testing.T, source string) string {
	formatted, err := format.Source([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return string(formatted)
}

func TestOneChangeByTwoRoadsCountsOnce(t *testing.T) {
	const functions = "func a() {\n\tone()\n}\n\nfunc b() {\n\ttwo()\n}\n\nfunc c() {\n\tthree()\n}\n"
	commented := func(before, comment string) (string, []step, []step, string) {
		return messy, []step{typing(before, "", comment), gofmt}, []step{gofmt}, tidy(t, strings.Replace(messy, before, before+comment, 1))
	}
	check := func(start string, a, b []step, want string) {
		t.Helper()
		for salt := range 16 {
			if got, places := meeting(t, salt, start, a, b); got != want || len(places) > 0 {
				t.Errorf("from %q: got %q with %d places, want %q with none", start, got, len(places), want)
				return
			}
		}
	}
	pulled := func(start string, edit step, want string) {
		t.Helper()
		check(start, []step{edit}, []step{saving(want)}, want)
	}
	pulled("a\nb\n", typing("a\n", "", "new\n"), "a\nnew\nb\n")
	pulled("a\nb\n", typing("a", "", "\nnew"), "a\nnew\nb\n")
	pulled("a\nb", typing("b", "", "\nnew"), "a\nb\nnew")
	pulled("the cat sat\n", typing("c", "a", "u"), "the cut sat\n")
	pulled("x = 1\n", typing("= ", "1", "2"), "x = 2\n")
	pulled("a\na\na\n", typing("", "a\n", ""), "a\na\n")
	pulled(functions, typing("one()\n", "}\n\nfunc b() {\n\ttwo()\n", ""), "func a() {\n\tone()\n}\n\nfunc c() {\n\tthree()\n}\n")
	pulled(functions, typing("two()\n", "", "}\n\nfunc d() {\n\tfour()\n"), strings.Replace(functions, "func c", "func d() {\n\tfour()\n}\n\nfunc c", 1))
	check("a\nb\n", []step{typing("a", "", "\nnew\nnewer")}, []step{saving("a\nnew\nb\n")}, "a\nnew\nnewer\nb\n")
	check("a\nb\n", []step{saving("a\nnew\nb\n"), saving("a\nnew\nnewer\nb\n")}, []step{saving("a\nnew\nb\nmine\n")}, "a\nnew\nnewer\nb\nmine\n")
	check("a\nb\n", []step{typing("a\n", "", "new\n")}, []step{saving("a\nnew\nb\n"), saving("a\nnew\nmine\nb\n")}, "a\nnew\nmine\nb\n")
	check(commented("package p\n", "// comment\n"))
	check(commented("int){\n", "// comment\n"))
	check(commented("int){", "\n// comment"))
	check(commented("a+b", " // comment"))
	check(commented("os.Args)\n}\n", "// comment\n"))
	check(commented("", "// comment\n"))
	check(commented(")\n", "// f prints.\n"))

	// The twin is gone, but the other side remembers having been in that state.
	check("a\nb\n", []step{typing("a\n", "", "old\n"), typing("", "old", "new")}, []step{saving("a\nold\nb\n"), caughtUp}, "a\nnew\nb\n")
	check("the cat\n", []step{typing("c", "a", "u"), typing("cut", "", "e")}, []step{saving("the cut\n"), caughtUp}, "the cute\n")
}

func TestDifferentChangesBothStayAndAreShown(t *testing.T) {
	const f, g = "func f() error {\n\tone()\n\treturn nil\n}\n", "func g() error {\n\ttwo()\n\treturn nil\n}\n"
	for name, c := range map[string]struct {
		start string
		a, b  []step
		whole []string // each must be in the result
	}{
		"typed twice":                        {"a\n", []step{typing("a\n", "", "x\n")}, []step{typing("a\n", "", "x\n")}, []string{"x\nx\n"}},
		"a longer name":                      {"a\n", []step{typing("a\n", "", "call Anna\n")}, []step{saving("a\ncall Ann\n")}, []string{"call Ann\n", "call Anna\n"}},
		"a shorter name":                     {"a\n", []step{typing("a\n", "", "call Ann\n")}, []step{saving("a\ncall Anna\n")}, []string{"call Ann\n", "call Anna\n"}},
		"two functions":                      {"a\n", []step{saving("a\n" + f)}, []step{saving("a\n" + g)}, []string{f, g}},
		"two numbers":                        {"modified: 5\n", []step{saving("modified: 17\n")}, []step{saving("modified: 1\n")}, []string{"17", "modified: 1"}},
		"one line, 2 words":                  {"a b c\n", []step{typing("", "a", "x")}, []step{typing("b ", "c", "y")}, []string{"x b y\n"}},
		"edited and removed":                 {"a\nb c\nd\n", []step{typing("b", "", "ee")}, []step{saving("a\nd\n")}, []string{"ee"}},
		"retyped and removed":                {"a\n\tos\nb\n", []step{typing("\t", "os", "os")}, []step{saving("a\nb\n")}, []string{"os"}},
		"indented in two ways":               {"if a:\n  b()\n", []step{saving("if a:\n    b()\n")}, []step{saving("if a:\n      b()\n")}, []string{" b()"}},
		"added to a block that was indented": {"def f():\n  a()\n  b()\n", []step{saving("def f():\n    a()\n    b()\n")}, []step{typing("a()", "", "\n  c()")}, []string{"c()"}},
		"perhaps the same idea":              {"a\nb\n", []step{typing("a\n", "", "x\n"), typing("", "x\n", "")}, []step{saving("a\nx\nb\n"), caughtUp, mayBeEdit}, []string{"a\nb\n"}},
		"typed in the copy":                  {"a\n", []step{typing("a\n", "", "f()\n")}, []step{saving("a\nf()\n"), typing("f(", "", "x")}, []string{"f()\n", "f(x)\n"}},
	} {
		for salt := range 16 {
			got, places := meeting(t, salt, c.start, c.a, c.b)
			for _, want := range c.whole {
				if !strings.Contains(got, want) {
					t.Errorf("%s: %q lacks %q", name, got, want)
				}
			}
			if len(places) != 1 || places[0].Sides[mine].Text == "" && places[0].Sides[theirs].Text == "" {
				t.Errorf("%s: %q has the places %v, want one", name, got, places)
			}
		}
	}
}

func TestChangesInNeighbouringLinesAreLeftAlone(t *testing.T) {
	for _, c := range []struct {
		a, b step
		want string
	}{
		{typing("on", "e", "ly"), saving("one\n2\ntwo\n"), "only\n2\ntwo\n"},
		{typing("t", "", "o"), saving("one\nnew\ntwo\n"), "one\nnew\ntowo\n"},
		{typing("", "one\n", ""), saving("one\ntwo!\n"), "two!\n"},
	} {
		if got, places := meeting(t, 0, "one\ntwo\n", []step{c.a}, []step{c.b}); got != c.want || len(places) > 0 {
			t.Errorf("got %q with the places %v, want %q with none", got, places, c.want)
		}
	}
}

// However a text was typed, pulling it gives that text.
func TestAnyTypingThatIsPulledCountsOnce(t *testing.T) {
	pieces := []string{"a", "b", "cat", "cut", " ", "\n", "\n", "}\n", "\t", "é", "return nil\n", "\n\n"}
	for seed := range 3000 {
		random := rand.New(rand.NewPCG(uint64(seed), 1))
		words := func(n int) (text string) {
			for range random.IntN(n) {
				text += pieces[random.IntN(len(pieces))]
			}
			return text
		}
		var want string
		edit := func(p *party) {
			for range 1 + random.IntN(3) {
				pos := random.IntN(p.doc.Len() + 1)
				p.must(p.doc.Delete(pos, random.IntN(min(8, p.doc.Len()-pos+1))))
				p.must(p.doc.Insert(pos, words(5)))
			}
			want = p.doc.String()
		}
		start := words(30)
		if got, _ := meeting(t, seed, start, []step{edit}, []step{func(p *party) { saving(want)(p) }}); got != want {
			t.Errorf("seed %d: from %q got %q, want %q", seed, start, got, want)
		}
	}
}
