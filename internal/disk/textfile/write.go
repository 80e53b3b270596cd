package textfile

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// ErrChanged is Write's refusal when the file is no longer what the caller last saw.
var ErrChanged = errors.New("the file changed on disk")

// ErrReadOnly is Write's refusal of a file whose permissions forbid writing.
var ErrReadOnly = errors.New("it is read-only")

const (
	// maxStem leaves room for our suffixes within the usual limit of 255 bytes to a name.
	maxStem = 200
	// abandonedAfter is the age at which a temporary file must be a killed process's.
	abandonedAfter = time.Minute
)

// Write saves raw as the file at path, whole or not at all, and keeps its
// mode, owner and links. At the last moment it asks unchanged, which may be
// nil, and returns ErrChanged on a no.
func Write(path string, raw []byte, unchanged func() bool) error {
	return WritePieces(path, rope.Share(raw), unchanged)
}

// WritePieces is Write for bytes that are not in one piece.
func WritePieces(path string, raw rope.Text, unchanged func() bool) error {
	return writer{replace, 0o666}.save(path, raw, unchanged)
}

// A writer is one way to save.
type writer struct {
	// replace puts raw in place of an existing file, atomically.
	replace func(target string, old fs.FileInfo, raw rope.Text, unchanged func() bool) error
	newMode fs.FileMode
}

func (w writer) save(path string, raw rope.Text, unchanged func() bool) error {
	if unchanged == nil {
		unchanged = func() bool { return true }
	}
	err := w.write(paths.Follow(path), raw, unchanged)
	if err == nil || errors.Is(err, ErrChanged) {
		return err
	}
	return failure("save", path, err)
}

func (w writer) write(target string, raw rope.Text, unchanged func() bool) error {
	info, err := os.Stat(target)
	if errors.Is(err, fs.ErrNotExist) {
		err := renameOver(target, w.newMode, nil, raw, unchanged)
		if errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("the folder %s does not exist", filepath.Dir(target))
		}
		return err
	}
	if err != nil {
		return err
	}
	if err := checkRegular("it", info); err != nil {
		return err
	}
	if isProtected(target, info) {
		return ErrReadOnly
	}
	file, err := os.OpenFile(target, os.O_WRONLY, 0)
	if errors.Is(err, fs.ErrPermission) {
		return ErrReadOnly
	} else if err != nil {
		return err
	}
	linked := hasOtherNames(file, info)
	if err := file.Close(); err != nil {
		return err
	}
	if !linked {
		if err := w.replace(target, info, raw, unchanged); !cannotReplace(err) {
			return err
		}
	}
	return overwrite(target, raw.Bytes(), unchanged)
}

// Protected reports whether there is a file at path that Write would refuse with ErrReadOnly.
func Protected(path string) bool {
	info, err := os.Stat(path)
	return err == nil && isProtected(path, info)
}

// isProtected looks at the mode too: a rename would get past the file's own permissions, and root gets past any.
func isProtected(path string, info fs.FileInfo) bool {
	return info.Mode().Perm()&0o222 == 0 || deniesWriting(path)
}

// replace keeps the new file private until it has the old one's owner and mode.
func replace(target string, old fs.FileInfo, raw rope.Text, unchanged func() bool) error {
	return renameOver(target, 0o600, old, raw, unchanged)
}

// renameOver writes a new file beside the target and renames it into place. old is nil for a new file.
func renameOver(target string, mode fs.FileMode, old fs.FileInfo, raw rope.Text, unchanged func() bool) error {
	temp, err := createTemp(target, mode)
	if err != nil {
		return err
	}
	_, err = raw.WriteTo(temp)
	if err == nil && old != nil {
		err = copyAttributes(temp, target, old)
	}
	err = syncAndClose(temp, err)
	if err == nil && !unchanged() {
		err = ErrChanged
	}
	if err == nil {
		err = os.Rename(temp.Name(), target)
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to report
		return err
	}
	syncFolder(filepath.Dir(target))
	return nil
}

// createTemp numbers its files, so that those of killed processes are found again and removed.
func createTemp(target string, mode fs.FileMode) (*os.File, error) {
	name := func(n int) string { return sibling(target, fmt.Sprint("tmp", n)) }
	const longestGap = 8 // earlier sweeps leave gaps in the numbers
	for n, last := 0, 0; n < last+longestGap; n++ {
		info, err := os.Lstat(name(n))
		if err != nil {
			continue
		}
		last = n
		if time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(name(n)) // if it stays, the next number serves
		}
	}
	return createFirstFree(name, mode)
}

func createFirstFree(name func(n int) string, mode fs.FileMode) (*os.File, error) {
	for n := 0; ; n++ {
		file, err := os.OpenFile(name(n), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
		if !errors.Is(err, fs.ErrExist) {
			return file, err
		}
	}
}

// sibling names a hidden working file beside target.
func sibling(target, role string) string {
	return filepath.Join(filepath.Dir(target), "."+stem(target)+".esbt-"+role)
}

func stem(path string) string {
	name := filepath.Base(path)
	if len(name) <= maxStem {
		return name
	}
	digest := sha256.Sum256([]byte(name))
	return fmt.Sprintf("%s-%x", strings.ToValidUTF8(name[:maxStem], ""), digest[:4])
}

// syncAndClose finishes a file whose writing ended in err, and returns the first error.
func syncAndClose(file *os.File, err error) error {
	if err == nil {
		err = file.Sync()
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return err
}

// syncFolder makes a new name last. Not every system can, and the file is saved either way.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = syncAndClose(folder, nil)
	}
}
