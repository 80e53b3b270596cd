//go:build linux || darwin

package textfile

import (
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// copyExtended copies what it may of the extended attributes, which hold
// Linux's access lists and security labels and the Finder's tags.
func copyExtended(to *os.File, from string) {
	buffer := make([]byte, 64<<10)
	n, err := unix.Listxattr(from, buffer)
	if err != nil {
		return
	}
	for name := range strings.SplitSeq(string(buffer[:n]), "\x00") {
		if n, err := unix.Getxattr(from, name, buffer); err == nil {
			_ = unix.Fsetxattr(int(to.Fd()), name, buffer[:n], 0) // some are the system's alone to set
		}
	}
}
