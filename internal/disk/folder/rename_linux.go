package folder

import (
	"cmp"
	"os"

	"golang.org/x/sys/unix"
)

// renameAtOnce moves a file to a free name in one step, so that no kill leaves it under both. Not every file system can.
func renameAtOnce(root *os.Root, from, to string) (done bool) {
	var parents [2]int
	var names [2]string
	for i, path := range [...]string{from, to} {
		dir, name := split(path)
		parent, err := root.Open(cmp.Or(dir, "."))
		if err != nil {
			return false
		}
		defer parent.Close() //nolint:errcheck // only read
		parents[i], names[i] = int(parent.Fd()), name
	}
	return unix.Renameat2(parents[0], names[0], parents[1], names[1], unix.RENAME_NOREPLACE) == nil
}
