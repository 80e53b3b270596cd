package folder

import (
	"errors"
	"io/fs"
	"os"
	"runtime"

	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

// Disk is the file system under a Folder: all that changes it, tells its time or hears of its changes.
// Reading needs no stand-in, since a simulated disk keeps its bytes in a real folder too.
type Disk interface {
	// Change runs do, which may write anywhere in the folder dir.
	Change(dir string, do func(*os.Root) error) error
	Stamp(fs.FileInfo) Stamp
	// Born is when a file was made, in Unix nanoseconds, or 0 if that is not known.
	Born(abs string, info fs.FileInfo) int64
	// Watch returns errors.ErrUnsupported if the disk is to be polled.
	Watch() (watch.Events, error)
}

// System is the machine's own Disk.
type System struct{}

// Change opens the folder only for the while.
func (System) Change(dir string, do func(*os.Root) error) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close() //nolint:errcheck // nothing is buffered
	return do(root)
}

// Stamp has what this system tells of a file.
func (System) Stamp(info fs.FileInfo) Stamp { return stampOf(info) }

// Born is known on Linux and macOS.
func (System) Born(abs string, info fs.FileInfo) int64 { return bornAt(abs, info) }

// Watch is for Linux. Elsewhere, fsnotify holds every file or folder open.
func (System) Watch() (watch.Events, error) {
	if runtime.GOOS != "linux" {
		return nil, errors.ErrUnsupported
	}
	return watch.Open()
}

func (f *Folder) change(do func(*os.Root) error) error { return f.options.Disk.Change(f.dir, do) }

// StampAt follows links, and is zero for what is not there.
func (f *Folder) StampAt(path string) Stamp {
	info, err := os.Stat(f.abs(path))
	if err != nil {
		return Stamp{}
	}
	return f.options.Disk.Stamp(info)
}
