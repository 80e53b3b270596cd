package simulator

import (
	"flag"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
)

var (
	schedules = flag.Uint64("schedules", 2000, "how many schedules to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")
	failures  = flag.Int64("failures", 1, "how many failing schedules to show")
	shrink    = flag.Bool("shrink", true, "leave out of a failing schedule every step that it does not need")
)

func TestThePromisesHold(t *testing.T) {
	var next atomic.Uint64
	var failed atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < *schedules && failed.Load() < *failures; i = next.Add(1) - 1 {
				seed := *firstSeed + i
				if _, err := Run(Generate(seed)); err != nil && failed.Add(1) <= *failures {
					shrunk := Generate(seed)
					if *shrink {
						shrunk = Shrink(shrunk)
					}
					trace, err := Run(shrunk)
					t.Errorf("-seed %d -schedules 1: %v\n%v\n%s", seed, err, shrunk, trace)
				}
			}
		})
	}
	workers.Wait()
}

func TestAScheduleReplaysExactly(t *testing.T) {
	for seed := range uint64(32) {
		first, _ := Run(Generate(seed))
		if second, _ := Run(Generate(seed)); first != second || first == "" {
			t.Fatalf("seed %d ran in two ways:\n%s\n%s", seed, first, second)
		}
	}
}
