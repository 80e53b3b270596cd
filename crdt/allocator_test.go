package crdt

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// sharedHistory returns replicas in step, each of which wrote some of their
// text.
func sharedHistory(t *testing.T, rng *rand.Rand, sites int, deletes bool, opts ...Option) []*Doc {
	docs := make([]*Doc, sites)
	for i := range docs {
		docs[i] = New(rng.Uint64(), opts...)
	}
	for edits := rng.IntN(12); edits > 0 || docs[0].Len() < 4; edits-- {
		d := oneOf(rng, docs...)
		if pos := rng.IntN(d.Len() + 1); deletes && pos < d.Len() && rng.IntN(4) == 0 {
			check(t, d.Delete(pos, 1))
		} else {
			check(t, d.Insert(pos, "....."[rng.IntN(5):]))
		}
		edit := d.Flush()
		for _, peer := range docs {
			check(t, peer.Merge(edit))
		}
	}
	return docs
}

// writePassage types copies of a letter at pos: forward, backward, or with moves and corrections.
func writePassage(t *testing.T, rng *rand.Rand, d *Doc, pos int, letter string) string {
	style, size, cursor := rng.IntN(3), 0, 0
	for range 2 + rng.IntN(12) {
		if style == 2 && rng.IntN(4) == 0 {
			cursor = rng.IntN(size + 1)
		}
		if style == 2 && cursor > 0 && rng.IntN(5) == 0 {
			cursor, size = cursor-1, size-1
			check(t, d.Delete(pos+cursor, 1))
			continue
		}
		check(t, d.Insert(pos+cursor, letter))
		size++
		if style != 1 {
			cursor++
		}
	}
	return strings.Repeat(letter, size)
}

// rate returns the share of seeded trials that fail.
func rate(t *testing.T, trials int, fails func(*rand.Rand) bool) float64 {
	trials *= *effort
	failed := 0
	for seed := range trials {
		if fails(seeded(seed)) {
			failed++
		}
	}
	t.Logf("%d of %d", failed, trials)
	return float64(failed) / float64(trials)
}

func TestConcurrentPassagesStayWhole(t *testing.T) {
	split := func(forget bool, opts ...Option) func(*rand.Rand) bool {
		return func(rng *rand.Rand) bool {
			docs := sharedHistory(t, rng, 2+rng.IntN(2), true, opts...)
			pos := rng.IntN(docs[0].Len() + 1)
			var passages []string
			for i, d := range docs {
				if forget {
					d.alloc.deleted = weight{}
				}
				passages = append(passages, writePassage(t, rng, d, pos, "ABC"[i:i+1]))
			}
			for _, d := range docs[1:] {
				check(t, docs[0].Merge(d.Flush()))
			}
			return slices.ContainsFunc(passages, func(p string) bool { return !strings.Contains(docs[0].String(), p) })
		}
	}
	if r := rate(t, 4000, split(true)); r > 0 {
		t.Errorf("%.2f%% of passages are split", 100*r)
	}
	if r := rate(t, 4000, split(false)); r > 0.005 {
		t.Errorf("%.2f%% of passages are split where a site remembers a delete that its peers have", 100*r)
	}
	if r := rate(t, 400, split(true, WithoutRuns())); r < 0.5 {
		t.Errorf("only %.2f%% are split with the paper's allocator: this test has gone blind", 100*r)
	}
}

func TestAReplacementKeepsItsSide(t *testing.T) {
	wrongSide := func(deletes, interrupted bool) func(*rand.Rand) bool {
		return func(rng *rand.Rand) bool {
			docs := sharedHistory(t, rng, 2, deletes)
			replacer, neighbour := docs[0], docs[1]
			size := 1 + rng.IntN(3)
			pos := rng.IntN(replacer.Len() - size + 1)
			if rng.IntN(2) == 0 {
				check(t, replacer.Delete(pos, size))
			} else {
				for i := range size {
					check(t, replacer.Delete(pos+size-1-i, 1))
				}
			}
			if interrupted {
				replacer.changing()
			}
			typeText(t, replacer, pos, "new")
			want := "<<new"
			if rng.IntN(2) == 0 {
				typeText(t, neighbour, pos, "<<")
			} else {
				typeText(t, neighbour, pos+size, ">>")
				want = "new>>"
			}
			check(t, replacer.Merge(neighbour.Flush()))
			return !strings.Contains(replacer.String(), want)
		}
	}
	if r := rate(t, 4000, wrongSide(false, false)); r > 0 {
		t.Errorf("%.2f%% of replacements change sides", 100*r)
	}
	if r := rate(t, 4000, wrongSide(true, false)); r > 0.01 {
		t.Errorf("%.2f%% of replacements change sides next to an earlier delete", 100*r)
	}
	if r := rate(t, 400, wrongSide(true, true)); r < 0.05 {
		t.Errorf("only %.2f%% change sides once the delete is forgotten: this test has gone blind", 100*r)
	}
}

func TestWordsTypedAtOnceDoNotInterleave(t *testing.T) {
	a, b, _ := threeSites(t, "[]")
	typeText(t, a, 1, "hello")
	typeText(t, b, 1, "WORLD")
	exchange(t, a, b)
	wantText(t, a, "[helloWORLD]")
}

func TestCommonPatternsStayShallow(t *testing.T) {
	for name, edit := range map[string]func(*Doc){
		"at the start": func(d *Doc) { check(t, d.Insert(0, "x")) },
		"at the end":   func(d *Doc) { check(t, d.Insert(d.Len(), "x")) },
		"at one place": func(d *Doc) { check(t, d.Insert(3, "x")) },
		"retyping a word": func(d *Doc) {
			check(t, d.Delete(2, 3))
			typeText(t, d, 2, "new")
		},
	} {
		_, d, _ := threeSites(t, "0123456789")
		for range 3000 {
			edit(d)
		}
		if depth := d.Stats().MaxDepth; depth > 8 {
			t.Errorf("%s reaches %d steps", name, depth)
		}
	}
}

// A change to a file is made on a fork, and must give the same delta on every
// machine, however the text reached it.
func TestForksOfEqualStatesEditAlike(t *testing.T) {
	forEachNetwork(t, 5, func(t *testing.T, n *network) {
		original, loaded := n.pick().Doc, New(1)
		loaded.alloc.options = original.alloc.options
		deliver(t, loaded, original.Diff(Version{}))
		before := original.String()
		var results []string
		for _, d := range []*Doc{original, loaded} {
			fork := &author{Doc: d.Fork(7), rng: seeded(1)}
			for range 30 {
				fork.edit(t)
			}
			results = append(results, string(encoded(t, fork.Flush())))
		}
		if results[0] != results[1] {
			t.Fatal("the same edits gave different deltas")
		}
		wantText(t, original, before)
	})
}
