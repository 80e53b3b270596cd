package main

import (
	"cmp"
	"log"
	"math"
	"slices"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

const (
	// A race is too noisy to decide between two times that are within this factor.
	closeRace  = 1.25
	duelRounds = 100
)

// duels plays each close race again, between ESBT and the fastest baseline alone.
func duels(all outcomes) figures.Table {
	table := figures.Table{{"Close races: the baseline's time over ESBT's", "Geometric mean", "95% interval: from", "to"}}
	last := len(editCounts) - 1
	for _, w := range workloads() {
		timeOf := func(a algorithm) float64 {
			return all[w][slices.IndexFunc(algorithms, func(b algorithm) bool { return b.name == a.name })][last].time.Seconds()
		}
		ours := algorithms[0]
		rival := slices.MinFunc(baselines, func(a, b algorithm) int { return cmp.Compare(timeOf(a), timeOf(b)) })
		if timeOf(rival) < closeRace*timeOf(ours) {
			log.Printf("%s, beside %s", w, rival.name)
			mean, margin := meanWithMargin(logRatios(ours, rival, w, editCounts[last]))
			table.Add(w.String()+": "+rival.name, math.Exp(mean), math.Exp(mean-margin), math.Exp(mean+margin))
		}
	}
	return table
}

// logRatios lets each of the two go first by turns, since the second inherits the other's heap.
func logRatios(ours, rival algorithm, w workload, edits int) []float64 {
	pair, ratios := [2]algorithm{ours, rival}, make([]float64, duelRounds)
	for round := range ratios {
		var seconds [2]float64
		for _, i := range [2]int{round % 2, 1 - round%2} {
			seconds[i] = pair[i].play(w, edits).time.Seconds()
		}
		ratios[round] = math.Log(seconds[1] / seconds[0])
	}
	return ratios
}

// meanWithMargin returns the mean of many samples, and half of its 95% interval.
func meanWithMargin(samples []float64) (mean, margin float64) {
	n, squares := float64(len(samples)), 0.0
	for _, s := range samples {
		mean += s / n
	}
	for _, s := range samples {
		squares += (s - mean) * (s - mean)
	}
	return mean, 1.96 * math.Sqrt(squares/(n-1)/n)
}
