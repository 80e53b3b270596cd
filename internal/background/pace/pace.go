// Package pace makes long work give way to typing.
//
// A key passes several threads on its way to the screen. While the cores are busy, each may
// wait out a time slice of some milliseconds. Work that is done in short bursts spares them that.
package pace

import (
	"sync/atomic"
	"time"
)

const (
	// typingLasts is how long after one edit the next is expected.
	typingLasts = 250 * time.Millisecond
	burst       = 300 * time.Microsecond
	pause       = 700 * time.Microsecond
)

var (
	epoch       = time.Now()
	typingUntil atomic.Int64 // since epoch
)

// Typed notes an edit that somebody is waiting to see.
func Typed() { typingUntil.Store(int64(time.Since(epoch) + typingLasts)) }

// Work is one goroutine's long task. The zero value is ready.
type Work struct{ burstEnds time.Duration }

// GiveWay is called between the steps of the task, with no lock held that a key needs.
// It sleeps for a moment after each burst, but only while somebody types.
func (w *Work) GiveWay() {
	now := time.Since(epoch)
	if now < w.burstEnds || int64(now) >= typingUntil.Load() {
		return
	}
	if w.burstEnds != 0 {
		time.Sleep(pause)
	}
	w.burstEnds = time.Since(epoch) + burst
}
