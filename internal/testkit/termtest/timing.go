//go:build unix

package termtest

import (
	"bytes"
	"time"
)

// Delay is WaitText for a benchmark, and returns how long after since the text came. So as not to take
// the cores from the program that is timed, it copies no screen, and searches none that is older than since.
func (tm *Terminal) Delay(since time.Time, text string) time.Duration {
	tm.t.Helper()
	for {
		shown, at, changed := tm.shows(since, []byte(text))
		if shown {
			return at.Sub(since)
		}
		select {
		case <-changed:
		case <-time.After(time.Second):
			return tm.WaitText(text).Time.Sub(since)
		}
	}
}

func (tm *Terminal) shows(since time.Time, text []byte) (shown bool, at time.Time, changed <-chan struct{}) {
	tm.mu.Lock()
	defer tm.mu.Unlock()
	if tm.drawnAt.Before(since) {
		return false, tm.drawnAt, tm.drawn
	}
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
