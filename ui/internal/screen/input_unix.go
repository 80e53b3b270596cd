//go:build unix

package screen

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// readableWithin uses select, since macOS cannot poll a terminal.
func readableWithin(file *os.File, wait time.Duration) bool {
	fd, deadline := int(file.Fd()), time.Now().Add(wait)
	var set unix.FdSet
	if fd >= unix.FD_SETSIZE {
		return false
	}
	for {
		set.Set(fd)
		left := unix.NsecToTimeval(max(0, time.Until(deadline)).Nanoseconds())
		n, err := unix.Select(fd+1, &set, nil, nil, &left)
		if !errors.Is(err, unix.EINTR) {
			return n > 0
		}
	}
}
