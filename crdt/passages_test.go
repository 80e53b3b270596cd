package crdt

import (
	"math/rand/v2"
	"strings"
	"testing"
)

// A style says where a writer's next insert goes, in a passage of so many
// characters whose last insert was [from, to).
type style func(rng *rand.Rand, size, from, to int) int

var (
	forwards  style = func(_ *rand.Rand, _, _, to int) int { return to }
	backwards style = func(_ *rand.Rand, _, from, _ int) int { return from }
	inside    style = func(rng *rand.Rand, size, _, _ int) int { return rng.IntN(size + 1) }
	middle    style = func(_ *rand.Rand, size, _, _ int) int { return size / 2 }
	turning   style = func(rng *rand.Rand, _, from, to int) int { return oneOf(rng, from, to) }
	outwards  style = func(rng *rand.Rand, size, _, _ int) int { return oneOf(rng, 0, size) }

	everyStyle = []style{forwards, backwards, inside, middle, middle, turning, turning, outwards}
)

// A writer makes passages out of up to so many edits.
type writer struct {
	styles []style
	edits  int
	untidy bool // it also deletes, pastes and changes its style
}

// write puts a passage of one letter at pos. It returns the passage, and a place beside its last edit.
func (w writer) write(t *testing.T, rng *rand.Rand, d *Doc, pos int, letter string) (string, int) {
	next, size, from, to := oneOf(rng, w.styles...), 0, 0, 0
	for range 1 + rng.IntN(w.edits) {
		text := letter
		from = next(rng, size, from, to)
		if w.untidy {
			switch rng.IntN(24) {
			case 0:
				next = oneOf(rng, w.styles...)
			case 1:
				text = strings.Repeat(letter, 3)
			case 2, 3:
				if from > 0 {
					from, to, size = from-1, from-1, size-1
					check(t, d.Delete(pos+from, 1))
					continue
				}
			}
		}
		check(t, d.Insert(pos+from, text))
		to, size = from+len(text), size+len(text)
	}
	return strings.Repeat(letter, size), pos + oneOf(rng, from, to)
}

// splitAfter has the sites take turns at some shared text, and then all write at once where the last
// of them stopped. It reports whether a passage is split.
func (w writer) splitAfter(t *testing.T, rng *rand.Rand, shared writer, sites int, opts ...Option) bool {
	docs := make([]*Doc, sites)
	for i := range docs {
		docs[i] = New(rng.Uint64(), opts...)
	}
	pos := 0
	for range 1 + rng.IntN(4) {
		d := oneOf(rng, docs...)
		if shared.untidy && rng.IntN(3) == 0 {
			count := rng.IntN(min(pos, 8) + 1)
			pos -= count
			check(t, d.Delete(pos, count))
		}
		_, pos = shared.write(t, rng, d, pos, ".")
		edits := d.Flush()
		for _, peer := range docs {
			check(t, peer.Merge(edits))
		}
	}
	pos = oneOf(rng, pos, pos, rng.IntN(docs[0].Len()+1))
	passages := make([]string, sites)
	for i, d := range docs {
		d.alloc.deleted = weight{} // a replacement keeps the side of what it replaces, even across a peer's text
		passages[i], _ = w.write(t, rng, d, pos, string(rune('A'+i)))
	}
	for _, d := range docs[1:] {
		deliver(t, docs[0], d.Flush())
	}
	text := docs[0].String()
	for _, p := range passages {
		if !strings.Contains(text, p) {
			return true
		}
	}
	return false
}

// A site cannot know how much of its zig-zag a peer has seen, so the shared text zig-zags too.
func TestPassagesStayWholeAfterAZigzag(t *testing.T) {
	plain := writer{styles: []style{forwards, backwards, inside}, edits: 10}
	long := writer{styles: everyStyle, edits: 150, untidy: true}
	for _, c := range []struct {
		name             string
		shared, passages writer
		sites, trials    int
		allocator        string
	}{
		{"ten keys", plain, plain, 3, 20_000, "default"},
		{"ten keys in a zig-zag", writer{styles: []style{middle, turning}, edits: 30}, plain, 3, 2000, "default"},
		{"corrections", writer{everyStyle, 30, true}, writer{everyStyle, 20, true}, 2, 3000, "default"},
		{"long", long, long, 5, 300, "default"},
		{"tiny bounds", writer{everyStyle, 30, true}, writer{everyStyle, 20, true}, 3, 2000, "tiny"},
	} {
		t.Run(c.name, func(t *testing.T) {
			split := func(rng *rand.Rand) bool {
				return c.passages.splitAfter(t, rng, c.shared, c.sites, allocators[c.allocator]...)
			}
			if r := rate(t, c.trials, split); r > 0 {
				t.Errorf("%.3f%% of trials split a passage", 100*r)
			}
		})
	}
}
