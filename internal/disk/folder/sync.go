package folder

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"syscall"
)

// syncEachUpTo is how many new files are flushed one by one.
const syncEachUpTo = 16

func (f *Folder) needsSync(path string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.unsynced = append(f.unsynced, path)
}

// Sync makes the new and renamed files durable.
func (f *Folder) Sync() error {
	f.mu.Lock()
	paths := f.unsynced
	f.unsynced = nil
	f.mu.Unlock()
	err := errors.ErrUnsupported
	if len(paths) > syncEachUpTo {
		err = syncAll(f.dir)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		err = f.syncEach(paths)
	}
	return failure("write to", f.dir, err)
}

func (f *Folder) syncEach(paths []string) (err error) {
	dirs := map[string]bool{}
	for _, path := range paths {
		if failed := syncFile(f.abs(path), os.O_RDWR); !isMissing(failed) && !errors.Is(failed, fs.ErrPermission) {
			err = errors.Join(err, failed)
		}
		for path != "" {
			path, _ = split(path)
			dirs[path] = true
		}
	}
	for dir := range dirs {
		_ = syncFile(f.abs(dir), os.O_RDONLY) // not every system can
	}
	return err
}

func syncFile(abs string, flag int) error {
	file, err := os.OpenFile(abs, flag|syscall.O_NONBLOCK, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Sync(), file.Close())
}

// Sweep removes the working files that a killed write has left, and takes them out of the listing. No write may be under way.
func (f *Folder) Sweep(listing *Listing) {
	listing.Held = slices.DeleteFunc(listing.Held, func(held Held) bool {
		_, name := split(held.Path)
		isPart := !held.Folder && strings.HasPrefix(name, ".") && strings.HasSuffix(name, ".esbt-part")
		return isPart && f.change(func(root *os.Root) error { return root.Remove(held.Path) }) == nil
	})
}
