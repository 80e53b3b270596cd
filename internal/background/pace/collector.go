package pace

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	// A collection would hold up the first frame by some milliseconds, so the start gets room for four times the usual.
	startPercent, startLasts = 400, 50 * time.Millisecond
	// leastGarbage may always gather before a collection, unless the heap itself is smaller.
	leastGarbage = 16 << 20
	// percentStep keeps small changes of the heap from resetting the collector, which stops every goroutine.
	percentStep = 10
)

// Collector decides from now on when garbage is collected, unless GOGC does. Go lets garbage grow to
// the size of the whole heap, though a large text has no pointers and so costs a collection nothing.
func Collector() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(startPercent)
		time.AfterFunc(startLasts, func() { fitCollector(startPercent) })
	}
}

// fitCollector runs again after every collection.
func fitCollector(current int) {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(heap)
	percent := garbagePercent(heap[0].Value.Uint64(), heap[1].Value.Uint64())
	if percent != current {
		debug.SetGCPercent(percent)
	}
	runtime.AddCleanup(new(*byte), fitCollector, percent)
}

// garbagePercent allows as much garbage as a collection has to scan, as a share of the live heap.
func garbagePercent(live, scanned uint64) int {
	percent := 100 * max(scanned, leastGarbage) / max(live, 1)
	return int(min(100, (percent/percentStep+1)*percentStep))
}
