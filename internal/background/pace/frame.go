package pace

import (
	"sync"
	"time"
)

// framePatience bounds the wait for a frame, since a stalled terminal never takes it.
const framePatience = 2 * time.Millisecond

// Frame lets one screen's picture of a key go ahead of the other work that the key causes.
// The zero value is ready.
type Frame struct {
	mu    sync.Mutex
	drawn chan struct{} // nil unless a frame is under way
}

// Drawing notes that the screen has begun a frame.
func (f *Frame) Drawing() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.drawn == nil {
		f.drawn = make(chan struct{})
	}
}

// Drawn notes that the terminal has been given that frame.
func (f *Frame) Drawn() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.drawn != nil {
		close(f.drawn)
		f.drawn = nil
	}
}

// Await lets a frame that is under way go first. Call it with no lock held that drawing needs.
func (f *Frame) Await() {
	f.mu.Lock()
	drawn := f.drawn
	f.mu.Unlock()
	if drawn != nil {
		select {
		case <-drawn:
		case <-time.After(framePatience):
		}
	}
}
