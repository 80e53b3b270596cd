package folder

import (
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
)

const maxListings = 64

// names is a folder's listing, sorted.
type names struct {
	stamp Stamp
	list  []string
}

// spelledOtherwise reports whether the file that was found at a path really has another name, which this file system takes for the same.
func (f *Folder) spelledOtherwise(path string, found fs.FileInfo) bool {
	dir, name := split(path)
	folds := strings.Contains(name, "~") || // it may be a short name
		slices.ContainsFunc([]string{strings.ToUpper(name), strings.ToLower(name), norm.NFC.String(name), norm.NFD.String(name)}, func(other string) bool {
			if other == name {
				return false
			}
			info, err := f.lstat(f.abs(join(dir, other)))
			return err == nil && os.SameFile(info, found)
		})
	if !folds {
		return false
	}
	_, listed := slices.BinarySearch(f.namesIn(dir), name)
	return !listed
}

// spelledOtherwise looks at each folder once.
func (b *rulebook) spelledOtherwise(path string, found fs.FileInfo) bool {
	if _, known := b.spelled.Load(path); known && found.IsDir() {
		return false
	}
	otherwise := b.folder.spelledOtherwise(path, found)
	if !otherwise && found.IsDir() {
		b.spelled.Store(path, true)
	}
	return otherwise
}

// respell renames a file to another spelling of its name. Some file systems take that for no change, and need a
// name in between. It is an ordinary one, so that a crash there leaves a file that was moved.
func (f *Folder) respell(root *os.Root, from, to string) error {
	if err := root.Rename(from, to); err != nil {
		return err
	}
	dir, name := split(to)
	if listed, err := readNames(f.abs(dir)); err != nil || slices.Contains(listed, name) {
		return err
	}
	between := to + ".renaming"
	if err := textfile.MoveIn(root, from, between); err != nil {
		return err
	}
	return textfile.MoveIn(root, between, to)
}

func (f *Folder) namesIn(dir string) []string {
	stamp := f.StampAt(dir)
	f.mu.Lock()
	known := f.listings[dir]
	f.mu.Unlock()
	if known.stamp == stamp {
		return known.list
	}
	fresh := stamp.Racy(time.Now())
	list, _ := readNames(f.abs(dir)) // with none, the name is held back
	if !fresh {
		f.mu.Lock()
		defer f.mu.Unlock()
		if len(f.listings) >= maxListings {
			clear(f.listings)
		}
		f.listings[dir] = names{stamp, list}
	}
	return list
}

func readNames(dir string) ([]string, error) {
	file, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	defer file.Close() //nolint:errcheck // only read
	list, err := file.Readdirnames(-1)
	slices.Sort(list)
	return list, err
}
