package roomsim

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

var (
	schedules = flag.Uint64("schedules", 100, "how many schedules to run")
	firstSeed = flag.Uint64("seed", 1, "the seed of the first")
	failures  = flag.Int("failures", 1, "how many failing schedules to show before stopping")
	patience  = flag.Duration("patience", 2*time.Minute, "the real time after which one schedule counts as hanging")
	shrink    = flag.Bool("shrink", false, "leave out of a failing schedule every step that it does not need")
)

func TestMain(m *testing.M) {
	// The store's compressor lasts as long as the process, so its channels must belong to no bubble.
	if _, err := store.Unpack(store.Pack([]byte("text"))); err != nil {
		panic(err)
	}
	runtime.GOMAXPROCS(1) // goroutines then take turns in much the same order each time
	debug.SetGCPercent(400)
	os.Exit(m.Run())
}

// inBubble runs a simulation in a new bubble and a new folder. If it panics or hangs, its name is printed.
func inBubble(t *testing.T, name string, run func(dir string) (string, error)) (trace string, err error) {
	if runtime.GOOS != "linux" {
		t.Skip("the fake disk needs Linux's file times and inodes")
	}
	dir, err := os.MkdirTemp("/dev/shm", "roomsim") //nolint:usetesting // memory, where a flush costs nothing
	if err != nil {
		dir, err = filepath.EvalSymlinks(t.TempDir())
	}
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir) //nolint:errcheck // it is only in the way
	defer crash.OnPanic(func() { fmt.Fprintln(os.Stderr, name, "panics") })()
	defer time.AfterFunc(*patience, func() {
		debug.SetTraceback("all")
		panic(name + " hangs: the bubble's clock stops while a goroutine spins, or waits for a mutex or a socket")
	}).Stop()
	cryptotest.SetGlobalRandom(t, 1)
	synctest.Test(t, func(*testing.T) { trace, err = run(dir) })
	return trace, err
}

func TestThePromisesHold(t *testing.T) {
	count, failed := *schedules, 0
	if testing.Short() {
		count = min(count, uint64(len(stories)))
	}
	for seed := *firstSeed; seed < *firstSeed+count && failed < *failures; seed++ {
		name, s := fmt.Sprintf("-seed %d -schedules 1", seed), Generate(seed)
		var trace string
		var broken error
		run := func(steps simulator.Schedule) (string, error) {
			s := s
			s.Schedule = steps
			newTrace, err := inBubble(t, name, func(dir string) (string, error) { return Run(dir, s) })
			if err != nil {
				trace, broken = newTrace, err
			}
			return newTrace, err
		}
		if _, err := run(s.Schedule); err == nil {
			continue
		}
		if *shrink {
			s.Schedule = simulator.ShrinkWith(s.Schedule, run)
		}
		failed++
		t.Errorf("%s: %v\n%v\n%s", name, broken, s, trace)
	}
}

func TestRareSchedulesThatOnceFailed(t *testing.T) {
	for name, seed := range map[string]uint64{
		"a save follows an answer and a kill":                     102869,
		"a file is saved and moved over one that a peer types in": 103754,
		"a save gets the inode of a file that a move replaced":    204239,
		"a folder joins another while its store is full":          201440,
		"a viewer saves a binary whose latest version is awaited": 201770,
		"the backup fails that take-theirs needs":                 808088,
		"a viewer saves a file that its answer had chosen":        800528,
	} {
		t.Run(name, func(t *testing.T) {
			trace, err := inBubble(t, name, func(dir string) (string, error) { return Run(dir, Generate(seed)) })
			if err != nil {
				t.Errorf("%v\n%s", err, trace)
			}
		})
	}
}
