package textdiff

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestHunksTakeOneListToTheOther(t *testing.T) {
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0))
		var lists [2][]uint32
		for i := range lists {
			for range random.IntN(12) {
				lists[i] = append(lists[i], random.Uint32N(3))
			}
		}
		old, new := lists[0], lists[1]
		var got []uint32
		at := 0
		for _, h := range Hunks(old, new) {
			got, at = slices.Concat(got, old[at:h.OldFrom], new[h.NewFrom:h.NewTo]), h.OldTo
		}
		got = append(got, old[at:]...)
		if !slices.Equal(got, new) {
			t.Fatalf("from %v to %v, the hunks give %v", old, new, got)
		}
	}
}

func TestAHunkThatCouldStandElsewhereStandsLast(t *testing.T) {
	got := Hunks([]uint32{7, 0, 1, 1, 2}, []uint32{8, 0, 1, 1, 1, 2})
	if want := []Change{{0, 1, 0, 1}, {4, 4, 4, 5}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
