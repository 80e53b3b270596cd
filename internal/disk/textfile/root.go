package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
)

// CreateIn makes a file in a folder, whole or not at all, and returns ErrChanged if the name is taken.
// It does not wait for the disk, since a whole project may be arriving.
func CreateIn(folder *os.Root, name string, raw []byte, mode fs.FileMode) error {
	part := partName(name)
	temp, err := createPart(folder, part, mode)
	if err != nil {
		return err
	}
	_, err = temp.Write(raw)
	err = errors.Join(err, temp.Close())
	if err == nil {
		err = MoveIn(folder, part, name)
	}
	if err != nil {
		_ = folder.Remove(part) // the first error is the one to report
	}
	return err
}

// MoveIn renames a file, and returns ErrChanged if the new name is taken.
func MoveIn(root *os.Root, from, to string) error {
	if root.Link(from, to) == nil {
		if err := root.Remove(from); err != nil {
			return errors.Join(err, root.Remove(to))
		}
		return nil
	}
	// Not every file system has hard links.
	if _, err := root.Lstat(to); err == nil {
		return ErrChanged
	}
	return root.Rename(from, to)
}

// ReplaceIn is Write for a regular file in a folder, which old describes. It follows no link.
func ReplaceIn(folder *os.Root, name string, old fs.FileInfo, raw []byte, unchanged func() bool) error {
	target := filepath.Join(folder.Name(), name)
	if isProtected(target, old) {
		return ErrReadOnly
	}
	file, err := folder.Open(name)
	if err != nil {
		return err
	}
	linked := hasOtherNames(file, old)
	if err := file.Close(); err != nil {
		return err
	}
	if !linked {
		if err := replaceIn(folder, name, old, raw, unchanged); !cannotReplace(err) {
			return err
		}
	}
	return overwrite(target, raw, unchanged)
}

func replaceIn(folder *os.Root, name string, old fs.FileInfo, raw []byte, unchanged func() bool) error {
	part := partName(name)
	temp, err := createPart(folder, part, 0o600)
	if err != nil {
		return err
	}
	_, err = temp.Write(raw)
	if err == nil {
		err = copyAttributes(temp, filepath.Join(folder.Name(), name), old)
	}
	err = syncAndClose(temp, err)
	if err == nil && !unchanged() {
		err = ErrChanged
	}
	if err == nil {
		err = folder.Rename(part, name)
	}
	if err != nil {
		_ = folder.Remove(part) // the first error is the one to report
		return err
	}
	syncFolder(folder.Name())
	return nil
}

// partName is always the same for a file, so the write that repeats a killed one clears up after it.
func partName(name string) string { return sibling(name, "part") }

func createPart(folder *os.Root, part string, mode fs.FileMode) (*os.File, error) {
	const flags = os.O_WRONLY | os.O_CREATE | os.O_EXCL
	file, err := folder.OpenFile(part, flags, mode)
	if errors.Is(err, fs.ErrExist) && folder.Remove(part) == nil {
		return folder.OpenFile(part, flags, mode)
	}
	return file, err
}
