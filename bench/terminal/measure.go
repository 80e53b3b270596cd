//go:build linux

package main

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// word is typed again and again. Nothing else on a screen has an underscore.
const word = "_abcdefghijklmnopqrstuvwx"

// writeOutput makes a tenth of the flood: the lines of a test run, no two alike.
func writeOutput(path string, size int) error {
	var output bytes.Buffer
	for n := 0; output.Len() < size; n++ {
		fmt.Fprintf(&output, "\x1b[3%dm--- PASS\x1b[m: TestCase%d/with/a/long/name (0.%02ds) pkg/file%d.go:%d\n", 1+n%6, n, n%100, n%977, n%613)
	}
	return os.WriteFile(path, output.Bytes(), 0o600)
}

// arrivals returns how long after since each screen showed a text.
func arrivals(screens []*termtest.Terminal, since time.Time, text string) []time.Duration {
	delays := make([]time.Duration, len(screens))
	var waiting sync.WaitGroup
	for i, screen := range screens {
		waiting.Go(func() { delays[i] = screen.Delay(since, text) })
	}
	waiting.Wait()
	return delays
}

// typeWhile returns, for each key, its delay on each screen. The first screen is typed at.
func typeWhile(screens []*termtest.Terminal, goOn func(typed int) bool) (delays [][]time.Duration) {
	typed := ""
	erase := func() {
		screens[0].Press(slices.Repeat([]string{"backspace"}, len(typed))...)
		for _, screen := range screens {
			screen.WaitGone(word[:1])
		}
		typed = ""
	}
	defer erase()
	for goOn(len(delays)) {
		time.Sleep(20*time.Millisecond + rand.N(40*time.Millisecond)) // unevenly, so as not to fall in step with a frame clock
		typed = word[:len(typed)+1]
		pressed := time.Now()
		screens[0].Type(typed[len(typed)-1:])
		delays = append(delays, arrivals(screens, pressed, typed))
		if typed == word {
			erase()
		}
	}
	return delays
}

func (r *room) screens() []*termtest.Terminal {
	return append([]*termtest.Terminal{r.owner}, r.watchers...)
}

func (r *room) timeEchoes() []float64 {
	time.Sleep(2 * time.Second) // past the work of joining
	var own, each, last []time.Duration
	for _, delays := range typeWhile(r.screens(), func(typed int) bool { return typed < *keys }) {
		own, each, last = append(own, delays[0]), append(each, delays[1:]...), append(last, slices.Max(delays[1:]))
	}
	at := figures.Percentile
	return []float64{at(own, 50), at(each, 50), at(each, 99), at(last, 50), at(last, 99)}
}

// pour prints the output so many times while the owner types in the text.
// It returns the keys' delays, and when the end showed on each screen.
func (r *room) pour(output string, times int) (keys, ends []time.Duration) {
	began := time.Now()
	r.owner.Type(fmt.Sprintf("for n in $(seq %d); do cat %s; done; echo poured $n times\n", times, output))
	r.owner.Press(r.otherPane...)
	var over atomic.Bool
	var waiting sync.WaitGroup
	waiting.Go(func() {
		ends = arrivals(r.screens(), began, fmt.Sprintf("poured %d times", times))
		over.Store(true)
	})
	delays := typeWhile(r.screens()[:1], func(int) bool { return !over.Load() })
	waiting.Wait()
	r.owner.Press(r.otherPane...)
	for _, watcher := range r.watchers {
		if screen := watcher.Screen(); !strings.Contains(screen.String(), "--- PASS") {
			r.t.Fatalf("a watcher lacks the output\n%s", screen.Framed())
		}
	}
	return slices.Concat(delays...), ends
}

func (r *room) timeFlood(output string) []float64 {
	peak := func(pid int) float64 {
		size, err := figures.PeakMB(pid)
		check(r.t, err)
		return size
	}
	before, cpuBefore := peak(r.pid), r.cpu()
	firstKeys, firstEnds := r.pour(output, 1)
	afterTenth := peak(r.pid)
	keys, ends := r.pour(output, 9)
	keys = append(keys, firstKeys...)
	lag := max(0, slices.Max(ends[1:])-ends[0], slices.Max(firstEnds[1:])-firstEnds[0])
	return []float64{
		(firstEnds[0] + ends[0]).Seconds(), (r.cpu() - cpuBefore).Seconds(),
		float64(len(keys)), figures.Percentile(keys, 50), figures.Percentile(keys, 99), figures.Percentile(keys, 100),
		figures.Milliseconds(lag), before, afterTenth, peak(r.pid), peak(r.watchers[0].Pid()),
	}
}

// cpu is the time that the owner's process has used.
func (r *room) cpu() time.Duration {
	var used unix.Timespec
	check(r.t, unix.ClockGettime(int32(^r.pid<<3|2), &used)) // as clock_getcpuclockid makes it
	return time.Duration(used.Nano())
}
