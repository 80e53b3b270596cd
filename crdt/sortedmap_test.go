package crdt

import (
	"slices"
	"testing"
)

// Keys that bunch up make the first guess of a search wrong by whole blocks.
func TestASortedMapAgreesWithASlice(t *testing.T) {
	rng := seeded(1)
	var m sortedMap[bool]
	var keys []uint64
	for round := range 20_000 {
		key := rng.Uint64N(1 << (1 + rng.IntN(62)))
		i, found := slices.BinarySearch(keys, key)
		holder := max(i-1, 0)
		if found {
			holder = i
		}
		at := m.seek(key)
		if len(keys) > 0 && m.at(at).key != keys[holder] {
			t.Fatalf("seeking %d found %d, want %d", key, m.at(at).key, keys[holder])
		}
		switch growing := round < 8000; {
		case len(keys) > 0 && (found || (rng.IntN(4) == 0) == growing):
			m.remove(at)
			keys = slices.Delete(keys, holder, holder+1)
		case i < len(keys) && rng.IntN(4) == 0:
			m.lower(m.seek(keys[i]), key)
			keys[i] = key
		default:
			m.insert(key, true)
			keys = slices.Insert(keys, i, key)
		}
	}
}
