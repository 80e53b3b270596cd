package textfile

import (
	"io/fs"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// WriteSameFile is Write, but a program that holds the file open, as crontab
// does while its editor runs, reads the new text too. A new file gets
// newMode, less the umask.
func WriteSameFile(path string, raw []byte, newMode fs.FileMode, unchanged func() bool) error {
	// A link left by a crash would make the file look hard-linked.
	_ = os.Remove(sibling(paths.Follow(path), asideRole))
	return writer{replaceAndReturn, newMode}.save(path, rope.Share(raw), unchanged)
}

const asideRole = "aside"

// replaceAndReturn rewrites the file while a stand-in has its name, so that
// the name leads to a whole text at every moment:
//
//  1. the file gets a second name, aside;
//  2. a new file with the new text takes its first name, as in any save;
//  3. the file is rewritten, aside;
//  4. it takes its name back.
func replaceAndReturn(target string, old fs.FileInfo, raw rope.Text, unchanged func() bool) error {
	aside := sibling(target, asideRole)
	if os.Link(target, aside) != nil { // not every file system has hard links
		return overwrite(target, raw.Bytes(), unchanged)
	}
	defer func() { _ = os.Remove(aside) }()
	if err := replace(target, old, raw, unchanged); err != nil {
		return err
	}
	// The text is saved. What fails from here on leaves the stand-in in place.
	if rewrite(aside, old.Mode(), raw.Bytes()) && Holds(target, raw) && os.Rename(aside, target) == nil {
		syncFolder(filepath.Dir(target))
	}
	return nil
}

// rewrite reports whether the file now holds raw. Otherwise it holds what it did.
func rewrite(path string, mode fs.FileMode, raw []byte) bool {
	was, err := os.ReadFile(path)
	if err != nil {
		return false
	}
	if patch(path, was, raw) != nil {
		restored(path, was)
		return false
	}
	const clearedByWriting = fs.ModeSetuid | fs.ModeSetgid
	return mode&clearedByWriting == 0 || os.Chmod(path, mode) == nil
}
