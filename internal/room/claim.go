package room

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/gofrs/flock"
	"golang.org/x/text/unicode/norm"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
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
	sum := sha256.Sum256([]byte(commonSpelling(path)))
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

// commonSpelling is the same for all the spellings of a path that its file systems take for one, such as Notes.md and notes.md.
// It asks each folder, since every system can mount both kinds.
func commonSpelling(path string) string {
	dir, name := filepath.Dir(path), filepath.Base(path)
	if dir == path {
		return strings.ToLower(path) // a drive's letter
	}
	lowered := func(name string) string { return norm.NFC.String(strings.ToLower(name)) }
	for _, respell := range []func(string) string{lowered, norm.NFC.String} {
		if other := respell(name); other == name || isRespelled(dir, name, respell) {
			name = other
			break
		}
	}
	return filepath.Join(commonSpelling(dir), name)
}

// isRespelled reports whether a folder takes a name and its other spelling for one.
func isRespelled(dir, name string, respell func(string) string) bool {
	info, err := os.Lstat(filepath.Join(dir, name))
	if err != nil { // a new file needs a stand-in, which differs from its other spelling in the same ways
		pattern := ".esbt-*-A"
		if !norm.NFC.IsNormalString(name) {
			pattern += "\u0301"
		}
		standIn, err := os.CreateTemp(dir, pattern)
		if err != nil {
			return false
		}
		defer func() { _, _ = standIn.Close(), os.Remove(standIn.Name()) }()
		_, err = os.Lstat(filepath.Join(dir, respell(filepath.Base(standIn.Name()))))
		return err == nil
	}
	other, err := os.Lstat(filepath.Join(dir, respell(name)))
	if err != nil || os.SameFile(info, other) {
		return err == nil
	}
	// They are two files, or its keeper has just saved it.
	entries, _ := os.ReadDir(dir)
	return len(slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() != name && e.Name() != respell(name) })) < 2
}

// canonicalPath is one name for a file however it was reached, even before it exists.
func canonicalPath(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	real := paths.Follow(absolute)
	_, err = os.Stat(filepath.Dir(real))
	if errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("cannot keep %s: its folder does not exist", path)
	}
	return real, err
}
