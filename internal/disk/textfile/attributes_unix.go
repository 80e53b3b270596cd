//go:build unix

package textfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

func hasOtherNames(_ *os.File, info fs.FileInfo) bool {
	return info.Sys().(*syscall.Stat_t).Nlink > 1
}

func isPrivate(info fs.FileInfo) bool {
	return int(info.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() && info.Mode().Perm()&0o077 == 0
}

// deniesWriting asks without opening the file, which would look like a write to whoever watches it.
func deniesWriting(path string) bool {
	err := unix.Access(path, unix.W_OK)
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

// cannotReplace reports whether err rules out a rename but not a write in
// place: the folder or the owner is not ours, or the file is a mount point.
func cannotReplace(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EBUSY) || errors.Is(err, syscall.EROFS) ||
		errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported)
}

func copyAttributes(to *os.File, from string, info fs.FileInfo) error {
	created, err := to.Stat()
	if err != nil {
		return err
	}
	want, have := info.Sys().(*syscall.Stat_t), created.Sys().(*syscall.Stat_t)
	if want.Uid != have.Uid || want.Gid != have.Gid {
		if err := to.Chown(int(want.Uid), int(want.Gid)); err != nil {
			return err
		}
	}
	copyExtended(to, from)
	// Last, since a change of owner clears the set-ID bits.
	return to.Chmod(info.Mode())
}
