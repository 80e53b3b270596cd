package main

import (
	"math/rand/v2"
	"strings"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
)

const (
	scaleEdits = 100_000
	scaleRuns  = 5
)

// prose returns size bytes of random words in lines.
func prose(rng *rand.Rand, size int) string {
	const letters = "eeettaaooinshrdlcumwfgypb     "
	text := make([]byte, size)
	for i := range text {
		text[i] = letters[rng.IntN(len(letters))]
		if rng.IntN(60) == 0 {
			text[i] = '\n'
		}
	}
	return string(text)
}

// editAtRandom makes edits, one in five a backspace, and jumps to a random place after each burst of them.
func editAtRandom(d *crdt.Doc, edits, burst int, each func()) {
	rng := rand.New(rand.NewPCG(1, 1))
	pos := 0
	for i := range edits {
		if i%burst == 0 {
			pos = rng.IntN(d.Len() + 1)
		}
		if pos > 0 && rng.IntN(5) == 0 {
			pos--
			must(d.Delete(pos, 1))
		} else {
			must(d.Insert(pos, "x"))
			pos++
		}
		each()
	}
}

func scaleTable() figures.Table {
	table := figures.Table{{"Nanoseconds an edit", "1 MB", "10 MB", "Ratio"}}
	text := prose(rand.New(rand.NewPCG(1, 2)), 10_000_000)
	for _, c := range []struct {
		name   string
		burst  int
		merged bool
	}{
		{"Typed, 20 keys at each place", 20, false},
		{"Typed, each key at a random place", 1, false},
		{"Merged, 20 keys at each place", 20, true},
		{"Merged, each key at a random place", 1, true},
	} {
		small, large := costPerEdit(text[:len(text)/10], c.burst, c.merged), costPerEdit(text, c.burst, c.merged)
		table.Add(c.name, small, large, large/small)
	}
	return table
}

func costPerEdit(text string, burst int, merged bool) float64 {
	base := crdt.New(site)
	must(base.Insert(0, text))
	var deltas []crdt.Delta
	if merged {
		typist := base.Fork(1)
		editAtRandom(typist, scaleEdits, burst, func() { deltas = append(deltas, typist.Flush()) })
	}
	best := unmeasured().replay
	for range scaleRuns {
		d := base.Fork(2)
		took := figures.CPU(func() {
			for _, delta := range deltas {
				must(d.Merge(delta))
			}
			if !merged {
				editAtRandom(d, scaleEdits, burst, func() {})
			}
		})
		best = least(best, float64(took.Nanoseconds())/scaleEdits)
	}
	return best
}

// churnTable shows what a million characters leave behind once they are deleted.
func churnTable() figures.Table {
	const typed = 1_000_000
	table := figures.Table{{"1,000 characters remain", "Held, KB", "Saved, bytes"}}
	rest := prose(rand.New(rand.NewPCG(1, 3)), 1000)
	add := func(name string, churn func(*crdt.Doc, *rand.Rand)) {
		d, held := figures.Held(func() *crdt.Doc {
			d := crdt.New(site)
			must(d.Insert(0, rest))
			churn(d, rand.New(rand.NewPCG(1, 4)))
			return d
		})
		table.Add(name, float64(held)/1000, float64(len(save(d))))
	}
	add("Nothing else was typed", func(*crdt.Doc, *rand.Rand) {})
	add("A million more typed, and backspaced", func(d *crdt.Doc, _ *rand.Rand) {
		for i := range typed {
			must(d.Insert(500+i, "x"))
		}
		for i := typed - 1; i >= 0; i-- {
			must(d.Delete(500+i, 1))
		}
	})
	add("A million more typed at random places, and deleted at once", func(d *crdt.Doc, rng *rand.Rand) {
		for i := range typed {
			must(d.Insert(500+rng.IntN(i+1), "x"))
		}
		must(d.Delete(500, typed))
	})
	add("A million more typed in words, as others are deleted at random", func(d *crdt.Doc, rng *rand.Rand) {
		word := strings.Repeat("x", 10)
		for range typed / len(word) {
			must(d.Insert(rng.IntN(d.Len()+1), word))
			must(d.Delete(rng.IntN(d.Len()-len(word)+1), len(word)))
		}
	})
	return table
}
