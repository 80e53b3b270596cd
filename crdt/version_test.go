package crdt

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
)

// plainIDs is a version as a map, one ID to a key.
type plainIDs map[Span]bool

func (p plainIDs) add(spans ...Span) plainIDs {
	for _, s := range spans {
		for i := range uint64(s.Len) {
			p[Span{s.Site, s.Counter + i, 1}] = true
		}
	}
	return p
}

func plain(v Version) plainIDs { return plainIDs{}.add(slices.Collect(v.Spans())...) }

// Replicas take many sites in turn, and meet by keys, by diffs and by loading, so that their versions share IDs in every way.
func TestVersionsOfManySitesAreTheSetsOfWhatWasMet(t *testing.T) {
	for seed := range uint64(4) {
		random := rand.New(rand.NewPCG(seed, 0))
		docs, met := []*Doc{New(1), New(2), New(3)}, []plainIDs{{}, {}, {}}
		merge := func(i int, delta Delta) {
			inserted, deleted := delta.Spans()
			met[i].add(inserted...).add(deleted...)
			docs[i].merge(&delta)
		}
		earlier := []Version{{}}
		for step := range 1500 {
			i, j := random.IntN(3), random.IntN(3)
			d := docs[i]
			if random.IntN(2) == 0 {
				d = d.Fork(random.Uint64() | 1)
				docs[i] = d
			}
			check(t, d.Insert(d.Len(), "x"))
			if random.IntN(4) > 0 {
				check(t, d.Delete(random.IntN(d.Len()), 1))
			}
			delta := d.Flush()
			merge(i, delta)
			switch way := random.IntN(600); {
			case way == 0:
				var whole Delta
				check(t, whole.UnmarshalBinary(encoded(t, d.Diff(Version{}))))
				docs[i] = New(d.Site())
				merge(i, whole)
			case way < 3:
				want := docs[j].Fork(0)
				check(t, want.Merge(d.Diff(want.Version())))
				merge(j, d.DiffFor(docs[j].Version(), docs[j].Live()))
				if docs[j].String() != want.String() || !docs[j].Version().Equal(want.Version()) {
					t.Fatalf("seed %d, step %d: DiffFor gave another document than Diff", seed, step)
				}
			case way < 200:
				merge(j, delta)
			}
			if step%20 == 0 {
				v := docs[j].Version()
				if !maps.Equal(plain(v), met[j]) {
					t.Fatalf("seed %d, step %d: the version is not what was met", seed, step)
				}
				checkVersions(t, v, earlier[random.IntN(len(earlier))])
				checkVersions(t, earlier[len(earlier)-1], v)
				earlier = append(earlier, v)
			}
		}
	}
}

func checkVersions(t *testing.T, v, w Version) {
	t.Helper()
	inV, onlyOne, contains := plain(v), plain(v), true
	for id := range plain(w) {
		onlyOne[id], contains = true, contains && inV[id]
		if inV[id] {
			delete(onlyOne, id)
		}
		if lacks := len(v.Lacks(id)) > 0; lacks == inV[id] || !lacks && !v.HasSite(id.Site) {
			t.Fatalf("Lacks or HasSite is wrong about %v", id)
		}
	}
	var decoded Version
	check(t, decoded.UnmarshalBinary(encoded(t, v)))
	switch xor := v.Xor(w); {
	case !maps.Equal(plain(xor), onlyOne), !xor.Xor(w).Equal(v), !xor.Xor(decoded).Xor(w).Empty():
		t.Fatal("Xor is wrong")
	case !v.Minus(w).Xor(w.Minus(v)).Equal(xor), !v.Contains(v.Minus(w)):
		t.Fatal("Minus is wrong")
	case v.Contains(w) != contains, decoded.Contains(w) != contains, !decoded.Contains(v):
		t.Fatal("Contains is wrong")
	case v.Equal(w) != (len(onlyOne) == 0), !v.Equal(decoded), !v.Equal(VersionOf(slices.Collect(maps.Keys(inV))...)):
		t.Fatal("Equal is wrong")
	case v.Sum() != decoded.Sum(), (v.Sum() == w.Sum()) != v.Equal(w):
		t.Fatal("Sum is wrong")
	}
}

func TestDiffForNamesOnlyNewDeletions(t *testing.T) {
	d := New(1)
	for site := range uint64(1000) {
		d = d.Fork(site + 1)
		check(t, d.Insert(0, "ab"))
		check(t, d.Delete(0, 1))
	}
	old := d.Fork(0)
	check(t, d.Delete(500, 1))
	if inserted, deleted := d.DiffFor(old.Version(), old.Live()).Spans(); len(inserted) > 0 || len(deleted) != 2 {
		t.Errorf("one deletion came as %v and %v", inserted, deleted)
	}
}

// Stores and sites are named by sums.
func TestAVersionsSumIsSteady(t *testing.T) {
	if got := VersionOf(Span{1, 1, 5}, Span{1 << 63, 7, 2}).Sum(); got != 0x56f1c1132e4d8c5c {
		t.Errorf("the sum is %#x", got)
	}
}
