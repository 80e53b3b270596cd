package manifest

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/crdt"
)

func blob(content string) Blob { return Blob{sha256.Sum256([]byte(content)), int64(len(content))} }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func text(m *Manifest, path, content string) ID { return must(m.Add(path, Mode{}, blob(content).Hash)) }

func rename(m *Manifest, id ID, path string) { must(0, m.Rename(id, path)) }

// missing is what a catch-up would bring.
func missing(to, from *Manifest) []Entry {
	ids := must(to.Sums().Differing(must(from.Sums().Listing(to.Sums().Summary()))))
	return must(Decode(Encode(from.Entries(ids...)...)))
}

func meet(a, b *Manifest) {
	a.Merge(missing(a, b)...)
	b.Merge(missing(b, a)...)
}

func sorted(m *Manifest) []File {
	return slices.SortedFunc(m.Files(), func(a, b File) int { return strings.Compare(a.Path, b.Path) })
}

var tag = regexp.MustCompile(`conflict-[0-9a-f]+`)

// want has two replicas meet, and checks their paths.
func want(t *testing.T, a, b *Manifest, paths string) []File {
	t.Helper()
	meet(a, b)
	var got []string
	for _, f := range sorted(a) {
		got = append(got, tag.ReplaceAllString(f.Path, "conflict"))
	}
	if strings.Join(got, " ") != paths || !slices.Equal(sorted(a), sorted(b)) || a.Sums().Root() != b.Sums().Root() {
		t.Fatalf("want %s, got %v and %v", paths, sorted(a), sorted(b))
	}
	return sorted(a)
}

func versions() (first, edited crdt.Version) {
	doc := crdt.New(1)
	must(0, doc.Insert(0, "one"))
	first = doc.Version()
	must(0, doc.Delete(0, 1))
	return first, doc.Version()
}

func TestEqualClonesHaveNothingToSend(t *testing.T) {
	a, b := New(1), New(2)
	for _, m := range []*Manifest{a, b} {
		text(m, "src/x.go", "x")
		must(m.AddBinary("logo.png", Mode{}, blob("png")))
	}
	if a.Sums().Root() != b.Sums().Root() || len(missing(a, b)) > 0 {
		t.Error("they differ")
	}
}

func TestAFileMadeAgainIsANewFile(t *testing.T) {
	a := New(1)
	first := text(a, "x", "")
	rename(a, first, "y")
	second := text(a, "x", "")
	a.Remove(second, crdt.Version{})
	if third := text(a, "x", ""); third == first || third == second {
		t.Error("an ID was used twice")
	}
	want(t, a, New(2), "x y")
}

func TestARemovalLosesToAnEditThatItHadNotSeen(t *testing.T) {
	first, edited := versions()
	a, b := New(1), New(2)
	id := text(a, "x", "one")
	meet(a, b)
	a.Remove(id, first)
	rename(b, id, "y")
	want(t, a, b, "")
	if b.Edited(id, first) || !b.Edited(id, edited) {
		t.Fatal("only the unseen edit should bring it back")
	}
	want(t, a, b, "y")
	a.Remove(id, edited)
	meet(a, b)
	b.Edited(id, edited)
	want(t, a, b, "")
}

func TestARemovalLosesToAMoveThatItHadNotSeen(t *testing.T) {
	first, _ := versions()
	for _, binary := range []bool{false, true} {
		for _, moverHearsFirst := range []bool{false, true} {
			a, b := New(1), New(2)
			var id ID
			if binary {
				id = must(a.AddBinary("x", Mode{}, blob("one")))
			} else {
				id = text(a, "x", "one")
			}
			meet(a, b)
			removeAndMeet := func() {
				if binary {
					a.RemoveBinary(id, blob("one").Hash)
				} else {
					a.Remove(id, first)
				}
				a.SetRemover(id, "ana")
				if moverHearsFirst {
					b.MergeKeepingMoved(missing(b, a)...)
				}
				a.MergeKeepingMoved(missing(a, b)...)
				b.MergeKeepingMoved(missing(b, a)...)
			}
			rename(b, id, "y")
			removeAndMeet()
			want(t, a, b, "y")
			rename(a, id, "z")
			removeAndMeet()
			want(t, a, b, "")
		}
	}
}

func TestTwoTextsAtOnePath(t *testing.T) {
	first, edited := versions()
	rivals := func() (a, b *Manifest, kept, aside ID) {
		a, b = New(1), New(2)
		text(a, "d/x.go", "a")
		text(b, "d/x.go", "b")
		files := want(t, a, b, "d/x.conflict.go d/x.go")
		if len(a.Rivals()) != 1 || files[0].Wanted != "d/x.go" {
			t.Fatalf("rivals %v", a.Rivals())
		}
		return a, b, files[1].ID, files[0].ID
	}
	a, b, kept, _ := rivals()
	a.Remove(kept, first)
	want(t, a, b, "d/x.conflict.go")

	a, b, kept, aside := rivals()
	a.Unite(kept, aside, first, first)
	b.Unite(aside, kept, first, first)
	want(t, a, b, "d/x.go")
	rename(a, kept, "y")
	want(t, a, b, "y")
	b.Edited(aside, edited)
	want(t, a, b, "d/x.go y")

	// Each takes away a different one of the two, which must not leave none.
	a, b, kept, aside = rivals()
	a.Unite(kept, aside, first, first)
	b.Remove(kept, first)
	want(t, a, b, "d/x.conflict.go")
}

func TestAFolderKeepsItsNameAgainstAFile(t *testing.T) {
	a, b := New(1), New(2)
	long := strings.Repeat("é", 127)
	for _, name := range []string{".build", long} {
		text(a, name, "file")
		text(b, name+"/x", "x")
	}
	want(t, a, b, ".build.conflict .build/x "+long[:212]+".conflict "+long+"/x")
}

func TestVersionsOfABinary(t *testing.T) {
	a, b := New(1), New(2)
	id := must(a.AddBinary("x.png", Mode{}, blob("0")))
	meet(a, b)
	a.SetBlob(id, blob("0").Hash, blob("1"))
	b.RemoveBinary(id, blob("0").Hash)
	rename(b, id, "y.png")
	want(t, a, b, "y.png")
	a.SetBlob(id, blob("1").Hash, blob("2"))
	b.SetBlob(id, blob("1").Hash, blob("2"))
	want(t, a, b, "y.png")
	a.SetBlob(id, blob("2").Hash, blob("a"))
	b.SetBlob(id, blob("2").Hash, blob("b"))
	files := want(t, a, b, "y.conflict.png y.png")
	if files[0].Blob != blob("b") || files[1].Blob != blob("a") {
		t.Fatal(files)
	}
	b.SetBlob(files[0].ID, blob("b").Hash, blob("c"))
	a.RemoveBinary(id, blob("a").Hash)
	if got := want(t, a, b, "y.conflict.png")[0]; got.Blob != blob("c") || got.Path != files[0].Path {
		t.Fatal(got)
	}
}

func TestOnlyPathsInsideAFolderAreTaken(t *testing.T) {
	for _, path := range []string{"", ".", "..", "/x", "a/../b", "a//b", "a/", "a\x00", "\xff", strings.Repeat("a", MaxPath+1)} {
		_, added := New(1).Add(path, Mode{}, Hash{})
		if _, decoded := Decode(Encode(Entry{Path: path})); added == nil || decoded == nil {
			t.Errorf("%.20q: %v, %v", path, added, decoded)
		}
	}
}

func large(site uint64) *Manifest {
	m := New(site)
	for i := range 100_000 {
		text(m, fmt.Sprintf("src/package%d/file%d.go", i/20, i), "")
	}
	return m
}

func BenchmarkLoad100000(b *testing.B) {
	data := Encode(large(1).Take().Entries...)
	for b.Loop() {
		m := New(2)
		m.Merge(must(Decode(data))...)
		m.Take()
	}
}

func BenchmarkOneDifferenceIn100000(b *testing.B) {
	mine, theirs := large(1), large(2)
	text(theirs, "new", "")
	for b.Loop() {
		if len(missing(mine, theirs)) != 1 {
			b.Fatal("not found")
		}
	}
}
