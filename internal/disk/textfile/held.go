package textfile

import (
	"os"
	"runtime"
)

// Held is a file kept open across a save. A program that opened the file just
// before the save's rename writes to the old one, which only this can still read.
type Held struct {
	file *os.File
	path string
}

// Hold opens the file at path, or returns nil. On Windows an open file cannot
// be replaced, so there is nothing to catch.
func Hold(path string) *Held {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || runtime.GOOS == "windows" {
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	return &Held{file, path}
}

// Release closes the file. If a save replaced it and it no longer holds was,
// Release returns what it holds now. It does nothing on nil.
func (h *Held) Release(was []byte, encoding string) *File {
	if h == nil {
		return nil
	}
	defer func() { _ = h.file.Close() }()
	held, err := h.file.Stat()
	if named, _ := os.Stat(h.path); err != nil || os.SameFile(held, named) {
		return nil
	}
	if holds(h.file, was) {
		return nil
	}
	raw := make([]byte, min(held.Size(), maxSize+1))
	if _, err := h.file.ReadAt(raw, 0); err != nil {
		return nil
	}
	late, _ := decode(raw, encoding)
	return late
}
