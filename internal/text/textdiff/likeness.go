package textdiff

// A likeness says which tokens match. It is the least byte that counts.
type likeness byte

const (
	everyByte likeness = 0
	ink       likeness = ' ' + 1 // white space does not count
)

// hash is short, so that matching is quick, and among 100,000 tokens two may well share one.
func (l likeness) hash(s string) uint32 { return fnv[uint32](s, l, 2166136261, 16777619) }

func (l likeness) longHash(s string) uint64 {
	return fnv[uint64](s, l, 14695981039346656037, 1099511628211)
}

// fnv is FNV-1a, written out because hash/fnv would allocate for every token.
func fnv[H uint32 | uint64](s string, by likeness, h, prime H) H {
	for i := range len(s) {
		if s[i] >= byte(by) {
			h = (h ^ H(s[i])) * prime
		}
	}
	return h
}

// mistaken reports whether runs pair two tokens that only share a hash.
func (l likeness) mistaken(a, b tokens, runs []run) bool {
	for _, r := range runs {
		for k := range r.n {
			if x, y := a.token(r.a+k), b.token(r.b+k); x != y && l.longHash(x) != l.longHash(y) {
				return true
			}
		}
	}
	return false
}

// renumber replaces the hashes with numbers that only like tokens share.
func (l likeness) renumber(sides ...tokens) {
	numbers := map[uint64]uint32{}
	for _, t := range sides {
		for i := range t.hashes {
			hash := l.longHash(t.token(i))
			number, known := numbers[hash]
			if !known {
				number = uint32(len(numbers))
				numbers[hash] = number
			}
			t.hashes[i] = number
		}
	}
}
