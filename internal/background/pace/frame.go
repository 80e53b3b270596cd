package pace

import (
	"sync"
	"time"
)

// framePatience bounds the wait for a frame, since a stalled terminal never takes it.
const framePatience = 2 * time.Millisecond

var frame struct {
	sync.Mutex
	drawn chan struct{} // nil unless a frame is under way
}

// Drawing notes that the screen has begun a frame.
func Drawing() {
	frame.Lock()
	defer frame.Unlock()
	if frame.drawn == nil {
		frame.drawn = make(chan struct{})
	}
}

// Drawn notes that the terminal has been given that frame.
func Drawn() {
	frame.Lock()
	defer frame.Unlock()
	if frame.drawn != nil {
		close(frame.drawn)
		frame.drawn = nil
	}
}

// AwaitFrame lets a frame that is under way go first. Call it with no lock held that drawing needs.
func AwaitFrame() {
	frame.Lock()
	drawn := frame.drawn
	frame.Unlock()
	if drawn != nil {
		select {
		case <-drawn:
		case <-time.After(framePatience):
		}
	}
}
