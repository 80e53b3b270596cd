package main

import (
	"math"
	"testing"
	"time"
)

func TestADuelCancelsTheEdgeOfGoingFirst(t *testing.T) {
	turn := 0
	taking := func(took time.Duration) algorithm {
		return algorithm{play: func(workload, int) outcome {
			turn++
			return outcome{time: took * time.Duration(2-turn%2)} // the second of a round takes twice as long
		}}
	}
	mean, margin := meanWithMargin(logRatios(taking(time.Second), taking(3*time.Second), workload{}, 0))
	if ratio := math.Exp(mean); math.Abs(ratio-3) > 1e-9 || math.Abs(margin-0.1365) > 1e-4 {
		t.Errorf("the ratio is %v, and its logarithm's margin %v", ratio, margin)
	}
}
