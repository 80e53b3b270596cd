//go:build unix

package screen

import (
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// device has nothing to keep, since a terminal's input is bytes already.
type device struct{}

func handleOf(file *os.File) uintptr { return file.Fd() }

func (*device) read(in *input, room []byte) (typed, reports []byte, err error) {
	n, err := in.File.Read(room)
	return room[:n], nil, err
}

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
