// Package pulse wakes goroutines: on a signal, or on one grid of instants.
//
// An idle process spends more on waking than on what it then does. Work whose
// periods are multiples of Step shares its wake-ups.
package pulse

import "time"

// Step is the grid's spacing.
const Step = 250 * time.Millisecond

var epoch = time.Now()

// Next returns the first instant after t that is a whole number of periods into the process's life.
func Next(t time.Time, period time.Duration) time.Time {
	return t.Add(period - t.Sub(epoch)%period)
}

// After is time.After, for the next such instant.
func After(period time.Duration) <-chan time.Time {
	return time.After(time.Until(Next(time.Now(), period)))
}
