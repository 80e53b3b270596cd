package room

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// claim is the right to keep one file, held by one process on the machine. Two
// keepers would take each other's saves for edits.
type claim struct{ lock *flock.Flock }

// tryClaim returns nil if another process keeps the file.
func tryClaim(path string) (*claim, error) {
	// Not the data folder or $TMPDIR, which two editors of one file need not share.
	dir := "/tmp"
	if _, err := os.Stat(dir); err != nil || runtime.GOOS == "windows" {
		dir = os.TempDir()
	}
	sum := sha256.Sum256([]byte(path))
	name := filepath.Join(dir, fmt.Sprintf("esbt-edit-%x.lock", sum[:12]))

	// Creating and opening are apart, so that a link planted there is never written through.
	if file, err := os.OpenFile(name, os.O_RDONLY|os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = file.Close()
	} else if !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot lock %s: %w", path, err)
	}
	lock := flock.New(name, flock.SetFlag(os.O_RDONLY))
	held, err := lock.TryLock()
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil // its keeper left this instant; the next try gets it
	} else if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", path, err)
	} else if !held {
		return nil, nil
	}
	// The last keeper removes the lock file, and a lock on a removed file excludes nobody.
	locked, _ := lock.Stat()
	if named, err := os.Stat(name); err != nil || !os.SameFile(locked, named) {
		return nil, lock.Close()
	}
	return &claim{lock}, nil
}

func (c *claim) release() {
	_ = os.Remove(c.lock.Path()) // a lock file left behind is harmless
	_ = c.lock.Close()
}

// canonicalPath is one name for a file however it was reached, even before it exists.
func canonicalPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	if resolved, err := filepath.EvalSymlinks(absolute); err == nil {
		return resolved, nil
	}
	dir, err := filepath.EvalSymlinks(filepath.Dir(absolute))
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("cannot keep %s: its folder does not exist", path)
	}
	return filepath.Join(dir, filepath.Base(absolute)), err
}
