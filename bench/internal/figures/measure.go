// Package figures measures CPU time and memory, and writes tables and charts into the docs.
package figures

import (
	"fmt"
	"math"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"time"
)

// CPU returns the CPU time that f takes, the collector's threads included. Other programs hardly change it.
func CPU(f func()) time.Duration {
	runtime.GC()
	start := cpuTime()
	f()
	return cpuTime() - start
}

// Best returns the least CPU time of f, over some runs after one to warm up.
func Best(runs int, f func()) time.Duration {
	debug.FreeOSMemory() // or giving back what earlier work left is charged to f
	best := CPU(f)
	for range runs {
		best = min(best, CPU(f))
	}
	return best
}

// Held returns what build makes, and the bytes of heap that keeping it takes.
func Held[T any](build func() T) (T, int) {
	before := heap()
	value := build()
	held := heap() - before
	runtime.KeepAlive(build) // and what it refers to, which was counted before
	return value, held
}

func heap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // a sync.Pool takes two
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

// Milliseconds converts a duration.
func Milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// GeometricMean returns the geometric mean of positive values.
func GeometricMean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += math.Log(v)
	}
	return math.Exp(sum / float64(len(values)))
}

// Machine describes the hardware and the Go release.
func Machine() string {
	model := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only
	for line := range strings.Lines(string(info)) {
		if key, value, _ := strings.Cut(line, ":"); strings.TrimSpace(key) == "model name" {
			model = strings.TrimSpace(value)
		}
	}
	return fmt.Sprintf("%s, %d cores, %s, %s", model, runtime.NumCPU(), runtime.GOOS, runtime.Version())
}
