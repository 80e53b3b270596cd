//go:build !unix

package figures

import "time"

var started = time.Now()

// cpuTime falls back on the clock: Windows counts CPU time in ticks too long for these measures.
func cpuTime() time.Duration { return time.Since(started) }
