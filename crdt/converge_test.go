package crdt

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// allocators are the settings under which the properties must hold. The tiny ones reach all three layers.
var allocators = map[string][]Option{
	"default":           nil,
	"tiny":              {WithDmax(3), WithBase(3)},
	"without runs":      {WithoutRuns()},
	"tiny without runs": {WithoutRuns(), WithDmax(4), WithBase(2)},
}

// An author edits a document at random, in the ways that people and programs do.
type author struct {
	*Doc
	rng    *rand.Rand
	cursor int
}

// edit makes one edit, and checks the result against the same edit to a slice.
func (a *author) edit(t testing.TB) {
	t.Helper()
	text := []rune(a.String())
	if a.cursor > len(text) || a.rng.IntN(4) == 0 {
		a.cursor = []int{0, len(text), len(text) / 2, a.rng.IntN(len(text) + 1), a.rng.IntN(len(text) + 1)}[a.rng.IntN(5)]
	}
	size := 1
	if a.rng.IntN(5) == 0 {
		size += a.rng.IntN(8)
	}
	if a.rng.IntN(100) == 0 && !a.alloc.perCharacter {
		size += a.rng.IntN(maxPiece)
	}
	switch kind := a.rng.IntN(10); {
	case kind < 7:
		typed := randomText(a.rng, size)
		check(t, a.Insert(a.cursor, typed))
		text = slices.Insert(text, a.cursor, []rune(typed)...)
		if kind > 0 {
			a.cursor += size
		}
	case kind < 9:
		a.cursor = max(a.cursor-size, 0)
		fallthrough
	default:
		size = min(size, len(text)-a.cursor)
		check(t, a.Delete(a.cursor, size))
		text = slices.Delete(text, a.cursor, a.cursor+size)
	}
	wantText(t, a.Doc, string(text))
}

// A network is authors whose messages are lost, repeated and reordered.
type network struct {
	rng      *rand.Rand
	authors  []*author
	messages []Delta
	texts    map[string]string // by encoded version
}

func newNetwork(seed int, opts []Option) *network {
	n := &network{rng: seeded(seed), texts: map[string]string{}}
	for range 2 + n.rng.IntN(3) {
		n.authors = append(n.authors, &author{Doc: New(n.rng.Uint64(), opts...), rng: n.rng})
	}
	return n
}

func (n *network) pick() *author { return n.authors[n.rng.IntN(len(n.authors))] }

// step does one thing, and checks that no version has ever stood for two texts.
func (n *network) step(t testing.TB) {
	t.Helper()
	a := n.pick()
	switch kind := n.rng.IntN(20); {
	case kind < 8:
		a.edit(t)
	case kind < 12:
		n.messages = append(n.messages, a.Flush())
	case kind < 18 && len(n.messages) > 0:
		recent := n.messages[max(len(n.messages)-8, 0):]
		delta := recent[n.rng.IntN(len(recent))]
		if kind == 17 {
			delta = Join(delta, n.messages[n.rng.IntN(len(n.messages))])
		}
		deliver(t, a.Doc, delta)
	default:
		pieces := n.pick().Diff(a.Version()).Split(n.rng.IntN(4000))
		deliver(t, a.Doc, pieces[:min(len(pieces), n.rng.IntN(2*len(pieces)+1))]...) // it may be cut short
	}
	checkInvariants(t, a.Doc)
	version := string(encoded(t, a.Version()))
	if text, ok := n.texts[version]; ok && text != a.String() {
		t.Fatalf("one version stands for %q and %q", text, a.String())
	}
	n.texts[version] = a.String()
}

func forEachNetwork(t *testing.T, seeds int, test func(*testing.T, *network)) {
	for name, opts := range allocators {
		t.Run(name, func(t *testing.T) {
			for seed := range seeds * *effort {
				n := newNetwork(seed, opts)
				for range 200 {
					n.step(t)
				}
				test(t, n)
			}
		})
	}
}

func TestSitesConvergeUnderLossRepeatsAndReordering(t *testing.T) {
	forEachNetwork(t, 20, func(t *testing.T, n *network) {
		var docs []*Doc
		for _, a := range n.authors {
			docs = append(docs, a.Doc)
		}
		exchange(t, docs...)
		saved := encoded(t, docs[0].Diff(Version{}))
		for _, d := range docs[1:] {
			wantText(t, d, docs[0].String())
			if !d.Version().Equal(docs[0].Version()) || !bytes.Equal(encoded(t, d.Diff(Version{})), saved) {
				t.Fatal("converged replicas differ in version or in saved bytes")
			}
		}
	})
}

func TestMergingCommutesAndIsIdempotent(t *testing.T) {
	forEachNetwork(t, 8, func(t *testing.T, n *network) {
		inOrder, shuffled, joined := New(1), New(2), New(3)
		deliver(t, inOrder, n.messages...)
		twice := slices.Concat(n.messages, n.messages)
		n.rng.Shuffle(len(twice), func(i, j int) { twice[i], twice[j] = twice[j], twice[i] })
		deliver(t, shuffled, twice...)
		deliver(t, joined, Join(twice...))
		for _, d := range []*Doc{shuffled, joined} {
			wantText(t, d, inOrder.String())
			if !d.Version().Equal(inOrder.Version()) {
				t.Fatal("the order of merging changed the version")
			}
		}
	})
}
