package main

import "testing"

// BenchmarkWorkloads is for profiling. The figures come from the command.
func BenchmarkWorkloads(b *testing.B) {
	for _, deletes := range []bool{false, true} {
		for _, pattern := range patterns {
			w := workload{pattern, deletes}
			b.Run(pattern+"/"+map[bool]string{false: "inserts", true: "mixed"}[deletes], func(b *testing.B) {
				for b.Loop() {
					play(w, 100_000, newESBT(true))
				}
			})
		}
	}
}
