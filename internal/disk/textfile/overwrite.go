package textfile

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

// overwrite saves within the file itself, for when a rename would break a
// hard link, change the owner or be refused. That cannot be atomic, so both
// versions wait beside the file meanwhile, for finishInterrupted.
func overwrite(target string, raw []byte, unchanged func() bool) error {
	old, err := os.ReadFile(target)
	if err != nil {
		return err
	}
	// In a folder that takes no new files, there is nowhere to keep them.
	if err := keepVersions(target, old, raw); err != nil && !cannotReplace(err) {
		dropVersions(target)
		return err
	}
	if !unchanged() {
		dropVersions(target)
		return ErrChanged
	}
	err = patch(target, old, raw)
	if err != nil && !restored(target, old) {
		return err
	}
	dropVersions(target)
	return err
}

// patch turns the file's bytes from old into new. It grows the file first, so
// that a full disk stops it before any old byte is touched.
func patch(target string, old, new []byte) error {
	file, err := os.OpenFile(target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	shared, same := min(len(old), len(new)), 0
	for same < shared && old[same] == new[same] {
		same++
	}
	_, err = file.WriteAt(new[shared:], int64(shared))
	if err == nil {
		_, err = file.WriteAt(new[same:shared], int64(same))
	}
	if err == nil {
		err = file.Truncate(int64(len(new)))
	}
	return syncAndClose(file, err)
}

func restored(target string, old []byte) bool {
	now, err := os.ReadFile(target)
	return err == nil && patch(target, now, old) == nil
}

func keepVersions(target string, old, new []byte) error {
	dropVersions(target)
	if err := keepVersion(target, "old", old); err != nil {
		return err
	}
	if err := keepVersion(target, "new", new); err != nil {
		return err
	}
	syncFolder(filepath.Dir(target))
	return nil
}

func keepVersion(target, role string, raw []byte) error {
	temp, err := createTemp(target, 0o600)
	if err != nil {
		return err
	}
	_, err = temp.Write(raw)
	err = syncAndClose(temp, err)
	if err == nil {
		err = os.Rename(temp.Name(), sibling(target, role))
	}
	if err != nil {
		_ = os.Remove(temp.Name()) // the first error is the one to report
	}
	return err
}

// dropVersions may fail quietly: leftovers are only used on a file that is a mix of the two.
func dropVersions(target string) {
	_ = os.Remove(sibling(target, "new"))
	_ = os.Remove(sibling(target, "old"))
}

// finishInterrupted completes an overwrite that a crash cut short. A file
// that anyone has changed since is left alone.
func finishInterrupted(path string) error {
	target := paths.Follow(path)
	new, ok := readVersion(target, "new")
	if !ok {
		return nil
	}
	old, ok := readVersion(target, "old")
	if !ok {
		return nil
	}
	now, err := os.ReadFile(target)
	if errors.Is(err, fs.ErrNotExist) || err == nil && !halfWritten(now, old, new) {
		return nil
	}
	if err == nil {
		err = patch(target, now, new)
	}
	if err == nil {
		dropVersions(target)
	}
	return err
}

// readVersion trusts only our own files: in a shared folder anyone could put one there.
func readVersion(target, role string) ([]byte, bool) {
	name := sibling(target, role)
	info, err := os.Lstat(name)
	if err != nil || !plainfile.Is(info) || info.Size() > maxSize || !isPrivate(info) {
		return nil, false
	}
	raw, err := os.ReadFile(name)
	return raw, err == nil
}

func halfWritten(now, old, new []byte) bool {
	if len(now) < min(len(old), len(new)) || bytes.Equal(now, old) || bytes.Equal(now, new) {
		return false
	}
	for i, b := range now {
		if (i >= len(old) || b != old[i]) && (i >= len(new) || b != new[i]) {
			return false
		}
	}
	return true
}
