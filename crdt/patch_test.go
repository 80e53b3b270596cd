package crdt

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"testing"
)

// patch edits d from left to right, as a file's diff does. Some edits touch the one before.
func patch(t *testing.T, rng *rand.Rand, d *Doc) {
	reach := oneOf(rng, 1, 3, 1+d.Len()/4)
	for pos, edits := oneOf(rng, 0, d.Len(), rng.IntN(d.Len()+1)), 1+rng.IntN(20); edits > 0 && pos <= d.Len(); edits-- {
		check(t, d.Delete(pos, min(oneOf(rng, 0, 0, 1, 5), d.Len()-pos)))
		size := oneOf(rng, 0, 1, 1, 4)
		check(t, d.Insert(pos, "text"[:size]))
		pos += size + rng.IntN(reach)
	}
}

// Two releases that chose different weights under one AllocatorVersion would give
// one ID two places. If the allocator makes this fail, raise the version and add
// its sum. That of version 1 was made by the first release.
func TestAllocatorVersionPinsTheWeights(t *testing.T) {
	sums := map[int]string{1: "9888aa9b41cb24d28ea97db9f17201ea8363d8f55d3f901f07967bb4ef1f62ef"}
	sum := sha256.New()
	for seed := range 6 {
		rng := seeded(seed)
		d := New(1, allocators[[]string{"default", "tiny"}[seed%2]]...)
		for range 100 {
			for _, fork := range []*Doc{d.Fork(rng.Uint64()), d.Fork(rng.Uint64())} {
				patch(t, rng, fork)
				check(t, d.Merge(fork.Flush()))
			}
		}
		for pos := range d.Len() {
			w := d.Anchor(pos + 1).after
			line := w.String()
			for _, s := range w.steps() {
				line += fmt.Sprint(";", s.lane.site, s.lane.number, s.c)
			}
			sum.Write([]byte(line))
		}
	}
	if got := fmt.Sprintf("%x", sum.Sum(nil)); got != sums[AllocatorVersion] {
		t.Errorf("the weights sum to %s, not to that of version %d", got, AllocatorVersion)
	}
}
