package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

var (
	patterns   = []string{"beginning", "end", "random", "middle"}
	editCounts = []int{10_000, 25_000, 50_000, 100_000}
)

type algorithm struct {
	name string
	play func(workload, int) outcome
}

func playing[M any](name string, newReplica func(int) replica[M]) algorithm {
	return algorithm{name, func(w workload, edits int) outcome { return play(w, edits, newReplica) }}
}

var algorithms = append([]algorithm{
	playing("ESBT, runs", newESBT(true)),
	playing("ESBT, a weight per element", newESBT(false)),
}, baselines...)

var baselines = []algorithm{
	playing("Logoot", logoot.newReplica),
	playing("LSEQ boundary", lseqBoundary.newReplica),
	playing("LSEQ random", lseqRandom.newReplica),
	playing("LSEQ mixed", lseqMixed.newReplica),
}

// A measure is one of the paper's two, with what its text reports for ESBT and for the baselines.
type measure struct {
	name, unit string
	of         func(outcome) float64
	printed    map[bool][2][]string // by whether there are deletes
}

var measures = []measure{
	{"time", "ms", func(o outcome) float64 { return figures.Milliseconds(o.time) }, map[bool][2][]string{
		false: {{"61", "55", "106", "–", "52"}, {"up to 940", "470", "up to 1,000", "out of memory", "380 to over 700"}},
		true:  {{"64", "56", "107", "–", "–"}, {"366", "220", "400", "–", "–"}},
	}},
	{"identifiers", "MB", func(o outcome) float64 { return float64(o.bytes) / 1e6 }, map[bool][2][]string{
		false: {{"1.56", "–", "1.56", "–", "0.298"}, {"3.13", "–", "6.3 to 9.3", "out of memory", "4.2 to over 8"}},
		true:  {{"0.937", "–", "1.04", "–", "–"}, {"1.8 to 1.9", "–", "4.16 to 6.20", "–", "–"}},
	}},
}

// outcomes has, for each workload, a row per algorithm and a column per number of edits.
type outcomes map[workload][][]outcome

func playAll() outcomes {
	all := outcomes{}
	for _, w := range workloads() {
		log.Print(w)
		all[w] = make([][]outcome, len(algorithms))
		for _, edits := range editCounts {
			for i, o := range race(w, edits) {
				all[w][i] = append(all[w][i], o)
			}
		}
	}
	return all
}

// rounds is how often each algorithm plays, unless its best time is twice the fastest.
const rounds = 15

// race returns each algorithm's outcome with its median time. They play by turns, so that a change
// in the machine's speed falls on all alike.
func race(w workload, edits int) []outcome {
	results, times := make([]outcome, len(algorithms)), make([][]time.Duration, len(algorithms))
	fastest := time.Duration(math.MaxInt64)
	for round := range rounds {
		for i, a := range algorithms {
			if round == 0 || slices.Min(times[i]) < 2*fastest {
				results[i] = a.play(w, edits)
				times[i], fastest = append(times[i], results[i].time), min(fastest, results[i].time)
			}
		}
	}
	for i := range results {
		slices.Sort(times[i])
		results[i].time = times[i][len(times[i])/2]
	}
	return results
}

func publishWorkloads(page figures.Page, machine string) error {
	all, paragraphs := playAll(), []string{machine}
	for _, m := range measures {
		if err := page.Chart("paper-"+m.name, m.chart(all)); err != nil {
			return err
		}
		paragraphs = append(paragraphs, m.table(all, false).String(), m.table(all, true).String())
	}
	return page.Section("paper-workloads", append(paragraphs, duels(all).String())...)
}

// table shows the most edits, and for the middle also the fewest, which is as far as the paper goes.
func (m measure) table(all outcomes, deletes bool) figures.Table {
	title := fmt.Sprintf("100,000 edits, %s: %s, %s", mix(deletes), m.name, m.unit)
	table := figures.Table{slices.Concat([]string{title}, patterns, []string{"middle, 10,000"})}
	for i, a := range algorithms {
		var values []float64
		for _, pattern := range patterns {
			values = append(values, m.of(all[workload{pattern, deletes}][i][len(editCounts)-1]))
		}
		table.Add(a.name, append(values, m.of(all[workload{"middle", deletes}][i][0]))...)
	}
	return append(table,
		append([]string{"*The paper: ESBT*"}, m.printed[deletes][0]...),
		append([]string{"*The paper: Logoot and LSEQ*"}, m.printed[deletes][1]...))
}

func (m measure) chart(all outcomes) figures.Chart {
	chart := figures.Chart{Lines: true, Columns: len(patterns)}
	for _, a := range algorithms {
		chart.Series = append(chart.Series, a.name)
	}
	for _, edits := range editCounts {
		chart.X = append(chart.X, fmt.Sprintf("%dk", edits/1000))
	}
	for _, w := range workloads() {
		panel := figures.Panel{Title: fmt.Sprintf("%s: %s", w, m.unit)}
		for _, row := range all[w] {
			var values []float64
			for _, o := range row {
				values = append(values, m.of(o))
			}
			panel.Values = append(panel.Values, values)
		}
		chart.Panels = append(chart.Panels, panel)
	}
	return chart
}
