package gossip

import (
	"sync"
	"time"
)

const (
	// A machine whose timers fire this late, on average, is short of CPU.
	busyLateness = 4 * time.Millisecond
	reviseEvery  = 250 * time.Millisecond
	// With CPU to spare, links wait for only an eighth of the longest linger.
	mostHaste = 8.0
)

// linger is how long a busy link gathers messages. Waiting saves CPU and costs
// delay, so it is only as long as this machine needs.
type linger struct {
	mu      sync.Mutex
	longest time.Duration
	stretch float64 // from 0, the shortest linger, to mostHaste-1, the longest

	since time.Time
	late  time.Duration // summed over wakes
	wakes int
}

func (l *linger) setLongest(d time.Duration) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.longest = d
}

func (l *linger) length() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	return time.Duration(float64(l.longest) * (1 + l.stretch) / mostHaste)
}

// woke is told of a timer that was set for due. It backs off faster than it returns.
func (l *linger) woke(due, now time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.late, l.wakes = l.late+now.Sub(due), l.wakes+1
	if now.Sub(l.since) < reviseEvery {
		return
	}
	factor := 0.85
	if l.late/time.Duration(l.wakes) > busyLateness {
		factor = 1.4
	}
	l.stretch = min(max((1+l.stretch)*factor, 1), mostHaste) - 1
	l.since, l.late, l.wakes = now, 0, 0
}
