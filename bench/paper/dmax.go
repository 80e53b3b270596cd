package main

import (
	"fmt"
	"log"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/testkit/traces"
)

// sweptEdits is as far as the paper takes all four of its patterns.
const sweptEdits = 10_000

// dmaxBits are the widths of the fractions that are tried, beside the default's 31.
var dmaxBits = []int{1, 4, 8, 16}

// sizes are the bytes of a history: of a message per edit, of the saved document, and of its identifiers as the paper counts them.
type sizes [3]int

// A history makes its edits with runs, or with a weight per element.
type history struct {
	name string
	play func(runs bool, options ...crdt.Option) sizes
}

func allocating(runs bool, options []crdt.Option) []crdt.Option {
	if runs {
		return options
	}
	return append(options, crdt.WithoutRuns())
}

func measureSizes(e *esbt, sent int) sizes {
	saved, err := e.doc.Diff(crdt.Version{}).MarshalBinary()
	must(err)
	return sizes{sent, len(saved), e.identifierBytes()}
}

func traceHistory(trace *traces.Trace) history {
	return history{trace.Name, func(runs bool, options ...crdt.Option) sizes {
		doc, messages, err := trace.Replay(func(agent int) uint64 { return uint64(1 + agent) }, allocating(runs, options)...)
		must(err)
		if doc.String() != trace.EndContent {
			log.Fatalf("%s did not end in its recorded text", trace.Name)
		}
		sent := 0
		for _, m := range messages {
			sent += len(m)
		}
		return measureSizes(&esbt{doc, runs}, sent)
	}}
}

// A receiver counts the encoded bytes of what it integrates.
type receiver struct {
	*esbt
	bytes int
}

func (r *receiver) apply(delta crdt.Delta) {
	message, err := delta.MarshalBinary()
	must(err)
	r.bytes += len(message)
	r.esbt.apply(delta)
}

func workloadHistory(w workload) history {
	return history{w.String(), func(runs bool, options ...crdt.Option) sizes {
		var all []*receiver
		play(w, sweptEdits, func(site int) replica[crdt.Delta] {
			all = append(all, &receiver{esbt: &esbt{crdt.New(uint64(site), allocating(runs, options)...), runs}})
			return all[len(all)-1]
		})
		return measureSizes(all[0].esbt, all[0].bytes)
	}}
}

// publishDmax shows how each smaller Dmax changes a history's bytes.
func publishDmax(page figures.Page, tracesDir string) error {
	files, err := traces.Files(tracesDir)
	if err != nil {
		return err
	}
	var histories []history
	for _, file := range files {
		trace, err := traces.Load(file)
		if err != nil {
			return err
		}
		if !trace.Concurrent() { // without runs its writers' words would be shuffled
			histories = append(histories, traceHistory(trace))
		}
	}
	for _, w := range workloads() {
		histories = append(histories, workloadHistory(w))
	}
	table := figures.Table{{"Change in bytes sent / saved / of identifiers, %", "With runs: the best Dmax"}}
	for _, bits := range dmaxBits {
		table[0] = append(table[0], fmt.Sprint("Without: Dmax ", 1<<bits))
	}
	for _, h := range histories {
		log.Printf("Dmax on %s", h.name)
		withRuns, without := h.play(true), h.play(false)
		best, cells := withRuns, []string(nil)
		for _, bits := range dmaxBits {
			dmax := crdt.WithDmax(1 << bits)
			for i, size := range h.play(true, dmax) {
				best[i] = min(best[i], size)
			}
			cells = append(cells, h.play(false, dmax).against(without))
		}
		table = append(table, append([]string{h.name, best.against(withRuns)}, cells...))
	}
	return page.Section("paper-dmax", table.String())
}

func (s sizes) against(usual sizes) string {
	if s == usual {
		return "same"
	}
	change := func(i int) float64 { return 100 * (float64(s[i])/float64(usual[i]) - 1) }
	return fmt.Sprintf("%+.1f / %+.1f / %+.1f", change(0), change(1), change(2))
}
