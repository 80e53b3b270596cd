package threeway

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"go/format"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/text/passage"
	"github.com/esbt-edit/esbt-edit/internal/text/textdiff"
)

// party is one side of a meeting.
type party struct {
	testing.TB
	name    string
	doc     *crdt.Doc
	salt    string // varies the file sites, and so their rank and order
	changes []FileChange
	nicks   []Nick // of those
}

// step is something that a party does.
type step func(*party)

func (p *party) must(err error) {
	p.Helper()
	if err != nil {
		p.Fatal(err)
	}
}

// typing replaces old with new where the text reads before, old.
func typing(before, old, new string) step {
	return func(p *party) {
		head, _, found := strings.Cut(p.doc.String(), before+old)
		if !found {
			p.Fatalf("%q lacks %q", p.doc, before+old)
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
		onlySpace := strings.TrimSpace(spelt(passage.In(p.doc, removed))) == ""
		p.changes = append(p.changes, FileChange{ChangeIDs: ChangeIDs{Site: file.Site()}, Base: p.doc.Version(), Removed: removed, RemovedSpace: onlySpace})
		p.nicks = slices.Concat(p.nicks, Nicks(p.doc, removed))
		p.must(p.doc.Merge(delta))
	}
}

func then(steps ...step) step {
	return func(p *party) {
		for _, step := range steps {
			step(p)
		}
	}
}

func gofmt(p *party) { saving(tidy(p, p.doc.String()))(p) }

func caughtUp(p *party) { p.changes[len(p.changes)-1].CaughtUp = true }

func mayBeEdit(p *party) { p.changes[len(p.changes)-1].MayBeEdit = true }

func tidy(t testing.TB, source string) string {
	formatted, err := format.Source([]byte(source))
	if err != nil {
		t.Fatal(err)
	}
	return string(formatted)
}

// setting is what a meeting depends on besides the edits.
type setting struct {
	file     string
	distance Distance
}

var (
	codeApart    = setting{"a.go", Apart}
	codeInTouch  = setting{"a.go", InTouch}
	proseApart   = setting{"a.md", Apart}
	namesInOrder = []string{"ana", "ben", "cy", "dee"}
)

func parties(t testing.TB, salt int, start string, steps ...step) (all []*party) {
	common := crdt.New(1)
	for i, step := range steps {
		p := &party{TB: t, name: namesInOrder[i], salt: fmt.Sprint(salt, i)}
		if i == 0 {
			p.must(common.Insert(0, start))
		}
		p.doc = common.Fork(rand.New(rand.NewPCG(uint64(salt), uint64(i))).Uint64()>>1 | 2)
		step(p)
		all = append(all, p)
	}
	return all
}

// fetch returns the party as it is after a catch-up from another.
func (p *party) fetch(other *party, s setting) (*party, []Finding) {
	_, deleted := p.doc.Diff(crdt.Version{}).Spans()
	arrival, after := other.doc.Diff(p.doc.Version()), *p
	after.doc = p.doc.Fork(p.doc.Site())
	after.changes = slices.Concat(p.changes, slices.DeleteFunc(slices.Clone(other.changes), func(c FileChange) bool { return p.doc.Version().HasSite(c.Site) }))
	p.must(after.doc.Merge(arrival))
	if other.doc.Version().Contains(p.doc.Version()) || arrival.Empty() {
		return &after, nil
	}
	unseen := slices.DeleteFunc(slices.Clone(after.changes), func(c FileChange) bool {
		return p.doc.Version().HasSite(c.Site) && other.doc.Version().HasSite(c.Site)
	})
	after.nicks = slices.Concat(p.nicks, other.nicks)
	nicks := slices.DeleteFunc(slices.Clone(after.nicks), func(n Nick) bool { return newRemovals(unseen).find(n.Site, n.Counter) == nil })
	outcome, err := Settle(Meeting{
		Mine: p.doc, Arrival: arrival, Theirs: other.doc.Version(), Kept: passage.In(other.doc, deleted), Changes: unseen, Nicks: nicks,
		Distance: s.distance, File: s.file, Names: [2]string{p.name, other.name},
		Author: func(site uint64) string {
			return map[uint64]string{p.doc.Site(): p.name, other.doc.Site(): other.name}[site]
		},
	})
	p.must(err)
	p.must(after.doc.Merge(outcome.Correction))
	if _, removed := outcome.Correction.Spans(); outcome.Site != 0 {
		after.changes = append(after.changes, FileChange{ChangeIDs: ChangeIDs{Site: outcome.Site}, Removed: removed, IsCorrection: true, OnlyArranges: true})
	}
	return &after, outcome.Findings
}

// meet has two parties fetch from each other at once.
func meet(a, b *party, s setting) (string, []Finding) {
	a.Helper()
	mine, findings := a.fetch(b, s)
	s.distance = cmp.Or(map[Distance]Distance{IWasAway: TheyWereAway, TheyWereAway: IWasAway}[s.distance], s.distance)
	theirs, _ := b.fetch(a, s)
	if !mine.doc.Version().Equal(theirs.doc.Version()) {
		a.Errorf("the sides correct differently: %q and %q", mine.doc, theirs.doc)
	}
	return mine.doc.String(), findings
}

// expect tries many orders of the sites, each of which must give one of the wanted texts.
func expect(t *testing.T, s setting, start string, a, b step, wanted ...string) (findings []Finding) {
	t.Helper()
	for salt := range 16 {
		both := parties(t, salt, start, a, b)
		var got string
		got, findings = meet(both[0], both[1], s)
		if !slices.Contains(wanted, got) {
			t.Errorf("from %q, %q and %q:\ngot  %q\nwant %q", start, both[0].doc, both[1].doc, got, wanted)
			break
		}
	}
	return findings
}

// marked returns a conflict of Ana's and Ben's lines, in both orders.
func marked(before, anas, bens, after string) []string {
	return []string{
		before + "<<<<<<< ana\n" + anas + "=======\n" + bens + ">>>>>>> ben" + after,
		before + "<<<<<<< ben\n" + bens + "=======\n" + anas + ">>>>>>> ana" + after,
	}
}

const messy = "package p\nimport (\n\"os\"\n\"fmt\"\n)\nfunc f(a,b int){\nx:=a+b\nfmt.Println(x,os.Args)\n}\n"

func TestOneChangeByTwoRoadsCountsOnce(t *testing.T) {
	const functions = "func a() {\n\tone()\n}\n\nfunc b() {\n\ttwo()\n}\n\nfunc c() {\n\tthree()\n}\n"
	check := func(start string, a, b step, wanted ...string) {
		t.Helper()
		for _, s := range []setting{codeApart, codeInTouch, proseApart} {
			if findings := expect(t, s, start, a, b, wanted...); len(findings) > 0 {
				t.Errorf("from %q: %v", start, findings)
			}
		}
	}
	pulled := func(start string, edit step, want string) {
		t.Helper()
		check(start, edit, saving(want), want)
	}
	pulled("a\nb\n", typing("a\n", "", "new\n"), "a\nnew\nb\n")
	pulled("a\nb\n", typing("a", "", "\nnew"), "a\nnew\nb\n")
	pulled("a\nb", typing("b", "", "\nnew"), "a\nb\nnew")
	pulled("the cat sat\n", typing("c", "a", "u"), "the cut sat\n")
	pulled("x = 1\n", typing("= ", "1", "2"), "x = 2\n")
	pulled("a\na\na\n", typing("", "a\n", ""), "a\na\n")
	pulled(functions, typing("one()\n", "}\n\nfunc b() {\n\ttwo()\n", ""), "func a() {\n\tone()\n}\n\nfunc c() {\n\tthree()\n}\n")
	pulled(functions, typing("two()\n", "", "}\n\nfunc d() {\n\tfour()\n"), strings.Replace(functions, "func c", "func d() {\n\tfour()\n}\n\nfunc c", 1))
	check("a\nb\n", typing("a", "", "\nnew\nnewer"), saving("a\nnew\nb\n"), "a\nnew\nnewer\nb\n")
	check("a\nb\n", then(saving("a\nnew\nb\n"), saving("a\nnew\nnewer\nb\n")), saving("a\nnew\nb\nmine\n"), "a\nnew\nnewer\nb\nmine\n")
	check("a\nb\n", typing("a\n", "", "new\n"), then(saving("a\nnew\nb\n"), saving("a\nnew\nmine\nb\n")), "a\nnew\nmine\nb\n")
	check("a\nb\n", typing("a\n", "", "new\nhers\n"), then(saving("a\nnew\nb\n"), saving("a\nnew\nhis\nb\n")), "a\nnew\nhers\nhis\nb\n", "a\nnew\nhis\nhers\nb\n")
	check("a\nf(x)\nb\n", typing("f(x", "", ", y"), saving("a\nf(x, y)\nnew\nb\n"), "a\nf(x, y)\nnew\nb\n")
	for _, c := range [][2]string{
		{"package p\n", "// comment\n"}, {"int){\n", "// comment\n"}, {"int){", "\n// comment"}, {"a+b", " // comment"},
		{"os.Args)\n}\n", "// comment\n"}, {"", "// comment\n"}, {")\n", "// f prints.\n"},
	} {
		check(messy, then(typing(c[0], "", c[1]), gofmt), gofmt, tidy(t, strings.Replace(messy, c[0], c[0]+c[1], 1)))
	}

	// The twin is gone, but the other side remembers having been in that state.
	check("a\nb\n", then(typing("a\n", "", "old\n"), typing("", "old", "new")), then(saving("a\nold\nb\n"), caughtUp), "a\nnew\nb\n")
	check("the cat\n", then(typing("c", "a", "u"), typing("cut", "", "e")), then(saving("the cut\n"), caughtUp), "the cute\n")
	check("a\nb\n", then(typing("a\n", "", "old\n"), typing("", "old", "new")), then(saving("a\nold\nb\n"), caughtUp, typing("old\n", "", "more\n")), "a\nnew\nmore\nb\n")
}

// However a text was typed, pulling it gives that text, and every typed character stays.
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
		both := parties(t, seed, start, edit, func(p *party) { saving(want)(p) })
		if got, _ := meet(both[0], both[1], codeApart); got != want {
			t.Errorf("seed %d: from %q got %q, want %q", seed, start, got, want)
		}
		after, _ := both[0].fetch(both[1], codeApart)
		typed := []crdt.Span{{Site: both[0].doc.Site(), Counter: 1, Len: 1000}}
		if was, is := passage.In(both[0].doc, typed), passage.In(after.doc, typed); spelt(was) != spelt(is) {
			t.Errorf("seed %d: of the typed %q, %q is left", seed, spelt(was), spelt(is))
		}
	}
}

func spelt(passages []passage.Passage) (text string) {
	for _, p := range passages {
		text += p.Text
	}
	return text
}

func TestAddedLinesAreWhole(t *testing.T) {
	const f, g = "func f() error {\n\tone()\n\treturn nil\n}\n", "func g() error {\n\ttwo()\n\treturn nil\n}\n"
	const e = "func e() error {\n\treturn nil\n}\n"
	for _, s := range []setting{codeApart, codeInTouch, proseApart} {
		bothAdd := func(before string, a step, anas string, b step, bens, after string) {
			t.Helper()
			expect(t, s, before+after, a, b, before+anas+bens+after, before+bens+anas+after)
		}
		expect(t, s, "start\nstep()\nend\n", saving("start\nstep()\nstep()\nend\n"), typing("start\n", "", "// explain\n"), "start\n// explain\nstep()\nstep()\nend\n")
		expect(t, s, "a\n\nb\n", saving("a\n\n\nb\n"), typing("a\n", "", "// x\n"), "a\n// x\n\n\nb\n")
		expect(t, s, "{\n}\n", saving("{\n}\n}\n"), typing("{", "", "\n# why"), "{\n# why\n}\n}\n")
		bothAdd("a\n", typing("a\n", "", "call Anna\n"), "call Anna\n", saving("a\ncall Ann\n"), "call Ann\n", "")
		bothAdd(e, saving(e+f), f, saving(e+g), g, "")
		bothAdd("a\n", saving("a\n\nb\n"), "\n", saving("a\nnew\n\nb\n"), "new\n\n", "b\n")
		bothAdd("a\n", typing("a", "", "\nx"), "x\n", saving("a\ny\nb\n"), "y\n", "b\n")
		expect(t, s, "tick\ntick\n", typing("tick\ntick\n", "", "no"), saving("tick\ntick\ntick\n"), "tick\ntick\ntick\nno")
		expect(t, s, "a 1\nb 1\n", typing("a 1\n", "", "new\n"), saving("a 2\nb 2\n"), "a 2\nnew\nb 2\n")
	}
	expect(t, codeApart, "a\nold\nb\n", typing("a\n", "old\n", "new\n"), typing("a\n", "old\n", "new\n"), "a\nnew\nb\n")
	expect(t, codeApart, "a\n", typing("a\n", "", "x"), typing("a\n", "", "y"), "a\nx\ny", "a\ny\nx")
}

func TestALineThatReplacesADeletedOneIsWhole(t *testing.T) {
	expect(t, codeApart, "a\nold\nb\n", saving("a\nnew\nb\n"), saving("a\nb\n"), marked("a\n", "new\n", "", "\nb\n")...)
	expect(t, codeInTouch, "a\nold\nb\n", saving("a\nnew\nb\n"), typing("a\n", "old\n", ""), "a\nnew\nb\n")
	expect(t, codeInTouch, "a\nx = 1\ny\nb\n", typing("= 1", "", "2"), saving("a\nb\n"), "a\nx = 12\nb\n")
	expect(t, codeInTouch, "a\n old\nb\n", typing("", "old", "new"), saving("a 2\nb\n"), "a 2\n new\nb\n")
	expect(t, codeApart, "a\nx = 1\nb\n", typing("= ", "1", "2"), saving("a\nb\n"), marked("a\n", "x = 2\n", "", "\nb\n")...)
}

func TestOneLineChangedInTwoWaysIsAConflict(t *testing.T) {
	for _, c := range []struct {
		setting
		start, anas, bens string
	}{
		{codeApart, "limit = 100\n", "limit = 250\n", "limit = 300\n"},
		{codeInTouch, "limit = 100\n", "limit = 250\n", "limit = 300\n"},
		{codeApart, "100\n", "250\n", "300\n"},
		{codeApart, "v = \"2.2.0\"\n", "v = \"2.3.dev0\"\n", "v = \"2.3.0.dev0\"\n"},
		{codeApart, "v 1.0.0\n", "v 1.1.0\n", "v 1.1.1\n"},
		{codeApart, "3.12.0-rc.0\n", "3.11.3\n", "3.12.0\n"},
		{codeInTouch, "v2-beta\n", "v2\n", "v2-rc\n"},
		{codeApart, "limit = 100\n", "limit = 10\n", "limit = 300\n"},
		{codeApart, "\tf(a, b)\n", "\tf(a)\n", ""},
		{codeApart, "modified: 5\n", "modified: 17\n", "modified: 1\n"},
		{codeApart, "f(a, b)\n", "f(x, b)\n", "f(a, y)\n"},
		{setting{"", Apart}, "f(a, b)\n", "f(x, b)\n", "f(a, y)\n"},
		{setting{"Makefile", Apart}, "all: a b\n", "all: x b\n", "all: a y\n"},
		{proseApart, "We meet on Monday.\n", "We meet on Friday.\n", "We meet on Sunday.\n"},
		{proseApart, "the cat sat\n", "the cats sat\n", "the bobcat sat\n"},
		{proseApart, "Use the old one, not the new one.\n", "Nobody should need the new tool today.\n", "Use the old one, not the best one.\n"},
		{proseApart, "flask>=1.0\n", "flask>=2.0\n", "flask>=1.1\n"},
	} {
		findings := expect(t, c.setting, "a\n"+c.start+"b\n", saving("a\n"+c.anas+"b\n"), saving("a\n"+c.bens+"b\n"), marked("a\n", c.anas, c.bens, "\nb\n")...)
		if want := (Finding{Conflict, 2, [2]string{c.anas, c.bens}}); !slices.Equal(findings, []Finding{want}) {
			t.Errorf("found %v, want %v", findings, want)
		}
	}
	expect(t, codeApart, "x = 1", typing("= ", "1", "2"), typing("= ", "1", "3"), marked("", "x = 2\n", "x = 3\n", "")...)
	expect(t, codeApart, "a\nold\nb\n", typing("a\n", "old\n", "hers\n"), typing("a\n", "old\n", "his\n"), marked("a\n", "hers\n", "his\n", "\nb\n")...)
}

func TestMarkersAreLongerThanAnyLineLikeThem(t *testing.T) {
	expect(t, proseApart, "Old title\n", saving("Summary title\n=======\n"), saving("New title\n"),
		"<<<<<<<< ana\nSummary title\n=======\n========\nNew title\n>>>>>>>> ben\n",
		"<<<<<<<< ben\nNew title\n========\nSummary title\n=======\n>>>>>>>> ana\n")
}

func TestANameStaysOnItsMarkersLine(t *testing.T) {
	both := parties(t, 0, "x = 1\n", saving("x = 2\n"), saving("x = 3\n"))
	both[1].name = "eve\nrm -rf \x1b" + strings.Repeat("é", 500)
	if got, _ := meet(both[0], both[1], codeApart); strings.Count(got, "\n") != 5 || strings.Contains(got, "\x1b") || len(got) > 200 {
		t.Errorf("got %q", got)
	}
}

func TestChangesThatDoNotClashMerge(t *testing.T) {
	for _, c := range []struct {
		setting
		start string
		a, b  step
		want  string
	}{
		{codeApart, "one\ntwo\n", typing("on", "e", "ly"), saving("one\n2\ntwo\n"), "only\n2\ntwo\n"},
		{codeApart, "one\ntwo\n", typing("t", "", "o"), saving("one\nnew\ntwo\n"), "one\nnew\ntowo\n"},
		{codeApart, "one\ntwo\n", typing("", "one\n", ""), saving("one\ntwo!\n"), "two!\n"},
		{codeApart, "one\ntwo\nend\n", typing("", "one\n", ""), saving("one\nend\n"), "end\n"},
		{proseApart, "The quick brown fox.\n", typing("", "quick", "slow"), saving("The quick red fox.\n"), "The slow red fox.\n"},
		{proseApart, "We met\nthem on Monday.\n", saving("We met them\non Monday.\n"), typing("", "them", "her"), "We met her\non Monday.\n"},
		{proseApart, "今天下雨。明天晴。\n", saving("今天下雪。明天晴。\n"), saving("今天下雨。后天晴。\n"), "今天下雪。后天晴。\n"},

		// The same change on both sides, among others.
		{codeApart, "u = \"a.org\"\n\nx\n\ny\n", saving("u = \"a.org/\"\n\nX\n\ny\n"), saving("u = \"a.org/\"\n\nx\n\nY\n"), "u = \"a.org/\"\n\nX\n\nY\n"},
		{codeApart, "u = \"a.org\"\nx\n", then(typing("org", "", "/"), typing("", "x", "X")), typing("org", "", "/"), "u = \"a.org/\"\nX\n"},
		{codeApart, "get(\"a.org\", 1)\n", saving("get(\"a.org/\", 2)\n"), saving("get(\"a.org/\", 1)\n"), "get(\"a.org/\", 2)\n"},
		{proseApart, "See a.org now or never\n", saving("Visit a.org/ now or never\n"), saving("See a.org/ now or later\n"), "Visit a.org/ now or later\n"},

		// White space.
		{codeApart, "x=f(a,b)\n", saving("\tx = f(a, b)\n"), typing("a,", "b", "c"), "\tx = f(a, c)\n"},
		{codeApart, "x=1\n", saving("x = 1\n"), typing("=", "", "2"), "x = 21\n"},
		{codeApart, "if a:\n  b()\n", saving("if a:\n    b()\n"), typing("\n  ", "", "return "), "if a:\n    return b()\n"},
		{codeApart, "if a:\n  return b()\n", saving("if a:\n    return b()\n"), typing("", "return ", ""), "if a:\n    b()\n"},
		{codeApart, "if a:\n  b()\n", saving("if a:\n    b()\n"), saving("if a:\n  new()\n  b(1)\n"), "if a:\n    new()\n    b(1)\n"},
		{codeApart, "f(a,\n  b)\n", saving("\tf(a,\n\t  b)\n"), saving("f(c, b)\n"), "\tf(c, b)\n"},
		{codeApart, "f(a, b)\n", saving("f(\n\ta,\n\tb\n)\n"), typing("", "b", "c"), "f(\n\ta,\n\tc\n)\n"},
		{codeApart, "if (x)\n{\n", saving("if (x) {\n"), typing("(x)", "", " // why"), "if (x) // why\n{\n"},
		{codeApart, "a\nf(b ,c)\nd\n", saving("a\nf(b,c)\nd\n"), saving("a\nd\n"), "a\nd\n"},
		{codeApart, "a\n b\nc\n", saving("a\n\tb\nc\n"), typing("a\n", " b\n", ""), "a\nc\n"},

		// Keys in touch.
		{codeInTouch, "f(a, b)\n", typing("(", "a", "x"), saving("f(a, y)\n"), "f(x, y)\n"},
		{codeInTouch, "f(cat)\n", typing("cat", "", "s"), saving("f(bobcat)\n"), "f(bobcats)\n"},
		{codeInTouch, "a\na\n\nx\n", typing("", "a\n", ""), then(typing("a\n", "a\n", ""), saving("a\n\nx\ny\n")), "\nx\ny\n"},
	} {
		if findings := expect(t, c.setting, c.start, c.a, c.b, c.want); len(findings) > 0 {
			t.Errorf("from %q: %v", c.start, findings)
		}
	}
	expect(t, codeInTouch, "x = 1\n", typing("= ", "1", "2"), typing("= ", "1", "3"), "x = 23\n", "x = 32\n")
	expect(t, codeApart, "if a:\n  b()\n", saving("if a:\n    b()\n"), saving("if a:\n\tb()\n"), "if a:\n    b()\n", "if a:\n\tb()\n")
}

func TestADoubtIsReported(t *testing.T) {
	for kind, findings := range map[FindingKind][]Finding{
		Reindented: expect(t, codeApart, "def f():\n  a()\n  b()\n", saving("def f():\n    a()\n    b()\n"), typing("a()", "", "\n  c()"),
			"def f():\n    a()\n  c()\n    b()\n"),
		Alike:   expect(t, codeApart, "a\nb\nc\n", typing("b\n", "", "+1\n"), typing("b", "", "\n+1"), "a\nb\n+1\n+1\nc\n"),
		Revived: expect(t, codeInTouch, "a\nb\nx = 1\ny\n", typing("= 1", "", "2"), saving("a\nb\n"), "a\nb\nx = 12\n"),
		PerhapsAnEdit: expect(t, codeApart, "a\nb\nc\n", then(typing("b\n", "", "x\n"), typing("", "x\n", "")), then(saving("a\nb\nx\nc\n"), caughtUp, mayBeEdit),
			"a\nb\nc\n"),
	} {
		if len(findings) != 1 || findings[0].Kind != kind || findings[0].Line != 3 {
			t.Errorf("found %v, want kind %d at line 3", findings, kind)
		}
	}
}

func TestAGeneratedFileStaysAsTwoWholeVersions(t *testing.T) {
	const start = "{\n\"a\": 1,\n\n\n\"b\": 1\n}\n"
	anas, bens := strings.Replace(start, `a": 1`, `a": 3`, 1), strings.Replace(start, `b": 1`, `b": 7`, 1)
	for _, file := range []string{"n.ipynb", "Cargo.lock", "web/package-lock.json"} {
		expect(t, setting{file, InTouch}, start, saving(anas), saving(bens), marked("", anas, bens, "\n")...)
		expect(t, setting{file, InTouch}, start, saving(anas), saving(anas), anas)
	}
}

func TestKeysThatOvertookTheCatchUpMakeNothingUp(t *testing.T) {
	both := parties(t, 0, "a\nx = 1\n", saving("a\nx = 2\n"), typing("a\n", "", "// wh\n"))
	ana, ben := both[0], both[1]
	ben.doc.Flush()
	typing("wh", "", "y")(ben)
	ana.must(ana.doc.Merge(ben.doc.Flush()))
	if got, _ := meet(ana, ben, codeApart); got != "a\n// why\nx = 2\n" {
		t.Errorf("got %q", got)
	}

	// A key can also be newer than the answer.
	both = parties(t, 0, "a\nx = 1\n", typing("", "", "// hers\n"), typing("x = ", "", "2"))
	ana, ben = both[0], both[1]
	answered := *ben
	answered.doc = ben.doc.Fork(0)
	ben.doc.Flush()
	typing("x = 2", "", "3")(ben)
	ana.must(ana.doc.Merge(ben.doc.Flush()))
	if after, _ := ana.fetch(&answered, codeApart); after.doc.String() != "// hers\na\nx = 231\n" {
		t.Errorf("got %q", after.doc)
	}
}

func TestOnePersonsKeysAroundACrashAreNoConflict(t *testing.T) {
	both := parties(t, 0, "a\n", typing("a", "", "b"), typing("a", "", "c"))
	for _, c := range []struct {
		name     string
		distance Distance
		want     bool
	}{{"ana", IWasAway, false}, {"ana", Apart, true}, {"ben", IWasAway, true}, {"ben", TheyWereAway, true}} {
		both[1].name = c.name
		if got, _ := meet(both[0], both[1], setting{"", c.distance}); strings.Contains(got, "=======") != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestOpposedResolutionsLoseNeitherVersion(t *testing.T) {
	const start = "a\n<<<<<<< ana\nx = 2\n=======\nx = 3\n>>>>>>> ben\nb\n"
	expect(t, codeApart, start, then(typing("", "<<<<<<< ana\n", ""), typing("", "=======\nx = 3\n>>>>>>> ben\n", "")),
		then(typing("", "<<<<<<< ana\nx = 2\n=======\n", ""), typing("", ">>>>>>> ben\n", "")), marked("a\n", "x = 2\n", "x = 3\n", "\nb\n")...)
	expect(t, codeApart, start, saving("a\nx = 2\nb\n"), saving("a\nx = 3\nb\n"), marked("a\n", "x = 2\n", "x = 3\n", "\nb\n")...)
}

// Some meetings happen at once, each unknown to the others, until all have the same.
func TestAnyNumberOfPeersEndWithEachVersionOnce(t *testing.T) {
	for seed := range 600 {
		random := rand.New(rand.NewPCG(uint64(seed), 2))
		values := []string{"250", "300", "47", "300"}[:2+seed%3]
		var steps []step
		for i, value := range values {
			edit := saving("// " + value + "\na\nf(x, " + value + ")\nb\n")
			if i < 3 && random.IntN(2) == 0 {
				edit = then(typing("x, ", "100", value), typing("", "", "// "+value+"\n"))
			}
			steps = append(steps, edit)
		}
		all := parties(t, seed, "a\nf(x, 100)\nb\n", steps...)
		differs := func(p *party) bool { return !p.doc.Version().Equal(all[0].doc.Version()) }
		for rounds := 0; slices.ContainsFunc(all, differs); rounds++ {
			if rounds > 100 {
				t.Fatalf("seed %d: the corrections never end", seed)
			}
			before := slices.Clone(all)
			for i := range all {
				all[i], _ = before[i].fetch(before[random.IntN(len(all))], codeApart)
			}
		}
		got, want := all[0].doc.String(), []string{"a\n", "b\n"}
		for _, value := range slices.Compact(slices.Sorted(slices.Values(values))) {
			want = append(want, "f(x, "+value+")\n", "// "+value+"\n")
		}
		lines := slices.DeleteFunc(slices.Sorted(strings.Lines(got)), func(line string) bool { return strings.ContainsAny(line[:1], "<=>") })
		slices.Sort(want)
		if !slices.Equal(lines, want) || strings.Count(got, "=======\n") != len(want)/2-2 {
			t.Errorf("seed %d: %q", seed, got)
		}
	}
}
