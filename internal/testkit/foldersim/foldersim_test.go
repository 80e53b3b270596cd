package foldersim

import (
	"flag"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

var (
	schedules = flag.Uint64("schedules", 300, "how many schedules to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")
	failures  = flag.Int64("failures", 1, "how many failing schedules to shrink and show; the rest are only named")
)

func TestThePromisesHold(t *testing.T) {
	var next atomic.Uint64
	var failed atomic.Int64
	var workers sync.WaitGroup
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := next.Add(1) - 1; i < *schedules; i = next.Add(1) - 1 {
				seed := *firstSeed + i
				if _, err := Run(Generate(seed)); err != nil && failed.Add(1) <= *failures {
					shrunk := simulator.ShrinkWith(Generate(seed), Run)
					trace, err := Run(shrunk)
					t.Errorf("-seed %d -schedules 1: %v\n%v\n%s", seed, err, shrunk, trace)
				} else if err != nil {
					t.Errorf("-seed %d -schedules 1: %.200v", seed, err)
				}
			}
		})
	}
	workers.Wait()
}

func TestAScheduleReplaysExactly(t *testing.T) {
	for seed := range uint64(16) {
		first, _ := Run(Generate(seed))
		if second, _ := Run(Generate(seed)); first != second || first == "" {
			t.Fatalf("seed %d ran in two ways:\n%s\n%s", seed, first, second)
		}
	}
}

// Each of these once broke a promise, and lies beyond the quick schedules.
func TestSeedsThatFoundFaults(t *testing.T) {
	for _, seed := range []uint64{
		322, 353, 770, 836, 988, 1216, 1333, 1432, 1459, 1532, 1689, 2232, 2289, 2720, 3020, 3066, 3721, 4679, 7624,
		14856, 16776, 16837, 16979, 18162, 18459, 19169, 28031, 29632, 37960, 39707, 53872, 100164, 105864,
	} {
		if _, err := Run(Generate(seed)); err != nil {
			t.Errorf("-seed %d -schedules 1: %v", seed, err)
		}
	}
}
