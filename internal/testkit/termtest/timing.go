//go:build unix

package termtest

import (
	"bytes"
	"time"
)

// Arrival is WaitText for a benchmark, and returns when the text came. It copies no
// screen, since collecting the copies would take the cores from the program that is timed.
func (tm *Terminal) Arrival(text string) time.Time {
	tm.t.Helper()
	for {
		shown, at, changed := tm.shows([]byte(text))
		if shown {
			return at
		}
		select {
		case <-changed:
		case <-time.After(time.Second):
			return tm.WaitText(text).Time
		}
	}
}

func (tm *Terminal) shows(text []byte) (shown bool, at time.Time, changed <-chan struct{}) {
	tm.mu.Lock()
	defer tm.mu.Unlock()
	e := tm.emulator
	row := make([]byte, 0, 1024)
	for y := 0; y < e.Height() && !shown; y++ {
		row = row[:0]
		for x := range e.Width() {
			row = append(row, e.CellAt(x, y).Content...)
		}
		shown = bytes.Contains(row, text)
	}
	return shown, tm.drawnAt, tm.drawn
}
