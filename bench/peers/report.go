package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

// In every measure, less is better.
var measures = []struct {
	title string
	of    func(result) float64
}{
	{"Local replay, ms", func(r result) float64 { return r.replay }},
	{"Decode and merge one message per edit, ms", func(r result) float64 { return r.merge }},
	{"Bytes a message", func(r result) float64 { return r.message }},
	{"Saved document, KB", func(r result) float64 { return r.saved }},
	{"Load and read the text, ms", func(r result) float64 { return r.load }},
	{"Memory held, KB", func(r result) float64 { return r.held }},
}

func (c comparison) publish(page figures.Page, machine string) error {
	chart := figures.Chart{X: c.traces, Columns: 2}
	for _, library := range c.libraries {
		chart.Series = append(chart.Series, names[library])
	}
	paragraphs := []string{machine}
	for _, m := range measures {
		table := figures.Table{slices.Concat([]string{m.title}, c.traces, []string{"Times ESBT: mean (least)"})}
		panel := figures.Panel{Title: m.title}
		for i, library := range c.libraries {
			var values []float64
			for _, r := range c.results[library] {
				values = append(values, m.of(r))
			}
			panel.Values = append(panel.Values, values)
			table.Add(names[library], values...)
			versus := ""
			if i > 0 {
				versus = ratios(values, panel.Values[0])
			}
			table[i+1] = append(table[i+1], versus)
		}
		chart.Panels, paragraphs = append(chart.Panels, panel), append(paragraphs, table.String())
	}
	if err := page.Chart("peers", chart); err != nil {
		return err
	}
	return page.Section("peers", paragraphs...)
}

// ratios gives the geometric mean and the least of theirs/ours, over the traces that they finished.
func ratios(theirs, ours []float64) string {
	var all []float64
	for i, v := range theirs {
		if !math.IsNaN(v) {
			all = append(all, v/ours[i])
		}
	}
	if len(all) == 0 {
		return figures.Number(math.NaN())
	}
	return fmt.Sprintf("%s (%s)", figures.Number(figures.GeometricMean(all)), figures.Number(slices.Min(all)))
}
