package figures

import (
	"math"
	"slices"
	"time"
)

// Percentile is the least time, in milliseconds, that p in a hundred do not exceed. It is NaN without samples.
func Percentile(samples []time.Duration, p int) float64 {
	if len(samples) == 0 {
		return math.NaN()
	}
	return Milliseconds(slices.Sorted(slices.Values(samples))[(len(samples)*p+99)/100-1])
}
