package crdt

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// plainCompare is Definition 2 with no shortcut, to check the real one against.
func plainCompare(w, v weight) int {
	a, b := w.lane.stem, v.lane.stem
	cross := func(p, q uint32) *big.Int { return new(big.Int).Mul(big.NewInt(int64(p)), big.NewInt(int64(q))) }
	return cmp.Or(cross(a.f.p, b.f.q).Cmp(cross(b.f.p, a.f.q)), cmp.Compare(a.sn, b.sn),
		slices.CompareFunc(w.steps(), v.steps(), func(s, t weight) int {
			return cmp.Or(cmp.Compare(s.lane.digit, t.lane.digit), cmp.Compare(s.lane.site, t.lane.site),
				cmp.Compare(s.lane.number, t.lane.number), cmp.Compare(s.c, t.c))
		}))
}

func oneOf[T any](rng *rand.Rand, values ...T) T { return values[rng.IntN(len(values))] }

// awkwardWeight returns any weight that a decoder accepts, with its fields at
// their extremes. It starts as like does, but shares no memory with it.
func awkwardWeight(rng *rand.Rand, like weight) weight {
	signed := []int64{math.MinInt64, -1, 0, 0, 0, 1, 2, math.MaxInt64}
	root := &stem{oneOf(rng, fraction{1, 1}, fraction{1, 2}, fraction{1, maxDigit - 1}, fraction{maxDigit - 1, 1}), oneOf(rng, signed...)}
	var w weight
	if like.lane != nil && rng.IntN(4) > 0 {
		root = new(*like.lane.stem)
		for _, s := range like.steps()[:rng.IntN(int(like.lane.depth)+1)] {
			w = weight{newLane(root, w, step{s.lane.digit, s.lane.site, s.lane.number}), s.c}
		}
	}
	for left := 1 + rng.IntN(oneOf(rng, 1, 3, 40)); left > 0; left-- {
		s := step{oneOf[uint32](rng, 0, 0, 1, 2, maxDigit-1, maxDigit), oneOf[uint64](rng, 1, 2, 3), oneOf(rng, signed...)}
		c := oneOf[uint64](rng, 1, 2, 3, 1000, maxCounter-1)
		if left > 1 && rng.IntN(3) == 0 {
			c = infinity
		} else if left > 1 && rng.IntN(3) == 0 {
			s, c = step{}, 0
		}
		w = weight{newLane(root, w, s), c}
	}
	return w
}

func TestOrderIsThePapers(t *testing.T) {
	rng := seeded(1)
	for range 5000 * *effort {
		w := awkwardWeight(rng, weight{})
		v := awkwardWeight(rng, w)
		if want := plainCompare(w, v); w.less(v) != (want < 0) || v.less(w) != (want > 0) {
			t.Fatalf("%v and %v compare wrongly: want %d", w, v, want)
		}
	}
}

func TestEveryGapHasRoom(t *testing.T) {
	rng := seeded(2)
	for range 10_000 * *effort {
		g := gap{left: awkwardWeight(rng, weight{}), margins: margins{1, 1}, from: 4, to: 4 + uint64(oneOf(rng, 1, 2000))}
		g.right = awkwardWeight(rng, g.left)
		if order := plainCompare(g.left, g.right); order == 0 {
			continue
		} else if order > 0 {
			g.left, g.right = g.right, g.left
		}
		g.left, g.right = oneOf(rng, g.left, g.left, g.left, begin), oneOf(rng, g.right, g.right, g.right, end)
		a := New(2, WithDmax(oneOf(rng, 2, 5, maxDigit)), WithBase(oneOf(rng, 2, 3, maxDigit))).alloc
		a.deleted = oneOf(rng, weight{}, awkwardWeight(rng, oneOf(rng, g.left, g.right)))
		if a.deleted.lane != nil && a.deleted.lane.stem.f.p*a.deleted.lane.stem.f.q == 0 {
			continue // under a sentinel
		}
		if rng.IntN(2) == 0 {
			a.streak = streak{first: 1, last: maxCounter, score: maxScore, turns: rng.Int64N(3) << 40, straights: rng.Int64N(3)}
		}
		l := a.choose(new(g))
		first, last := weight{l, g.from}, weight{l, g.to - 1}
		if l.site != 2 || plainCompare(g.left, first) >= 0 || plainCompare(last, g.right) >= 0 {
			t.Fatalf("%v is not between %v and %v", first, g.left, g.right)
		}
		var decoded Anchor
		check(t, decoded.UnmarshalBinary(encoded(t, Anchor{first})))
		if plainCompare(decoded.after, first) != 0 {
			t.Fatalf("%v was decoded as %v", first, decoded.after)
		}
	}
}

func TestTinyBoundsReachEveryLayer(t *testing.T) {
	for _, name := range []string{"tiny", "tiny without runs"} {
		var total Stats
		for seed := range 10 {
			n := newNetwork(seed, allocators[name])
			for range 100 {
				n.step(t)
			}
			s := n.pick().Stats()
			total.FractionLayer += s.FractionLayer
			total.SequenceLayer += s.SequenceLayer
			total.PathLayer += s.PathLayer
		}
		if total.FractionLayer == 0 || total.SequenceLayer == 0 || total.PathLayer == 0 {
			t.Errorf("%s misses a layer: %+v", name, total)
		}
	}
}

// Equal hashes stand for equal lanes, so no field may be lost in the mixing.
func TestLanesThatDifferHashApart(t *testing.T) {
	const values = 5
	seen := map[uint64]bool{}
	add := func(l *lane) {
		if seen[l.hash] {
			t.Fatalf("%v shares its hash", weight{l, 1})
		}
		seen[l.hash] = true
	}
	for i := range values * values * values * values * values * values {
		var v [6]uint32
		for j := range v {
			v[j], i = uint32(i%values), i/values
		}
		s := step{v[0], uint64(v[1]), int64(v[2]) - 2}
		top := newLane(&stem{fraction{v[3], v[4]}, int64(v[5]) - 2}, weight{}, s)
		add(top)
		for _, c := range []uint64{0, 1, 2, infinity} {
			add(newLane(top.stem, weight{top, c}, s))
		}
	}
}
