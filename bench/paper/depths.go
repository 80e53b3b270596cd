package main

import (
	"fmt"
	"math"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/crdt"
)

var insertCounts = []int{1000, 10_000, 100_000}

// insertInTheMiddle returns one site's statistics after each of insertCounts.
func insertInTheMiddle(opts ...crdt.Option) []crdt.Stats {
	d := crdt.New(1, opts...)
	var stats []crdt.Stats
	for _, count := range insertCounts {
		for d.Len() < count {
			must(d.Insert(d.Len()/2, "x"))
		}
		stats = append(stats, d.Stats())
	}
	return stats
}

func beside(ours, printed float64) string {
	return fmt.Sprintf("%s (%s)", figures.Number(ours), figures.Number(printed))
}

// baseTable is the paper's Table 1. The paper gives a weight 20 bytes and its
// path; its Tables 1 and 2 together imply 8 bytes a digit.
func baseTable() figures.Table {
	table := figures.Table{{"Base: MB of weights (the paper's)", "1,000 inserts", "10,000", "100,000"}}
	for _, c := range []struct {
		name    string
		base    int
		printed [3]float64
	}{
		{"2⁸", 1 << 8, [3]float64{0.490, 49.900, 3202.320}},
		{"2¹⁰", 1 << 10, [3]float64{0.399, 39.992, 3999.920}},
		{"2¹⁶", 1 << 16, [3]float64{0.262, 25.129, 2501.299}},
		{"2³¹−1", math.MaxInt32, [3]float64{0.152, 13.144, 1292.735}},
	} {
		row := []string{c.name}
		for i, s := range insertInTheMiddle(crdt.WithoutRuns(), crdt.WithBase(c.base)) {
			row = append(row, beside(float64(s.Characters)*(20+8*s.MeanDepth)/1e6, c.printed[i]))
		}
		table = append(table, row)
	}
	return table
}

// depthTable is the paper's Table 2.
func depthTable() figures.Table {
	table := figures.Table{{"Inserts", "Mean steps (the paper's)", "Most steps (the paper's)", "With runs: mean", "With runs: most"}}
	printedMean, printedMost := []float64{16.22, 161.37, 1612.98}, []float64{32, 323, 3226}
	withRuns := insertInTheMiddle()
	for i, s := range insertInTheMiddle(crdt.WithoutRuns()) {
		table = append(table, []string{
			figures.Number(float64(s.Characters)),
			beside(s.MeanDepth, printedMean[i]), beside(float64(s.MaxDepth), printedMost[i]),
			figures.Number(withRuns[i].MeanDepth), figures.Number(float64(withRuns[i].MaxDepth)),
		})
	}
	return table
}

// growthTable has the two patterns that deepen paths in spite of runs.
func growthTable() figures.Table {
	const inserts = 10_000
	nested, crowd := crdt.New(1), crdt.New(1)
	must(crowd.Insert(0, "[]"))
	start, last := crowd.Flush(), crdt.Delta{}
	for i := range inserts {
		must(nested.Insert(i, "()"))
		visitor := crdt.New(uint64(2 + i)) // needs only its two neighbours
		must(visitor.Merge(crdt.Join(start, last)))
		must(visitor.Insert(1, "x"))
		last = visitor.Flush()
		must(crowd.Merge(last))
	}
	table := figures.Table{{"10,000 inserts, with runs", "Most steps"}}
	table.Add("Each by a new site, at one place inside a run", float64(crowd.Stats().MaxDepth))
	table.Add("Each inside the one before, as nested brackets", float64(nested.Stats().MaxDepth))
	return table
}

func publishDepths(page figures.Page) error {
	return page.Section("paper-depths", baseTable().String(), depthTable().String(), growthTable().String())
}
