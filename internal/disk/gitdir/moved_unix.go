//go:build unix

package gitdir

import (
	"time"

	"golang.org/x/sys/unix"
)

// wasMoved reports whether a file came to its path well after it was written. Git writes a file where it stands.
func wasMoved(path string) bool {
	var stat unix.Stat_t
	return unix.Stat(path, &stat) == nil && time.Duration(stat.Ctim.Nano()-stat.Mtim.Nano()) > time.Second
}
