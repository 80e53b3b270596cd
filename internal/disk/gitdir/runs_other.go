//go:build !linux

package gitdir

import "time"

// Runs would tell when git last ran. This system does not say, so it always may have just now.
type Runs struct{}

// WatchRuns watches nothing.
func (*Repo) WatchRuns() *Runs { return &Runs{} }

// Last returns the present.
func (*Runs) Last() time.Time { return time.Now() }

// Close has nothing to do.
func (*Runs) Close() {}
