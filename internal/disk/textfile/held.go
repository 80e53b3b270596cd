package textfile

import (
	"fmt"
	"io/fs"
	"os"
	"runtime"

	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Held is a file kept open across a save. A program that opened the file before
// the save's rename goes on writing to the old one, which only this can still read.
type Held struct {
	file *os.File
	path string
	seen fs.FileInfo // when it was last read; nil if never
	link string
}

// Hold opens the file at path, or returns nil. On Windows an open file cannot
// be replaced, so there is nothing to catch.
func Hold(path string) *Held { return hold(path, path) }

func hold(name, path string) *Held {
	if info, err := os.Stat(name); err != nil || !plainfile.Is(info) || runtime.GOOS == "windows" {
		return nil
	}
	file, err := os.Open(name)
	if err != nil {
		return nil
	}
	return &Held{file: file, path: path}
}

func linkName(resolved string, slot int) string { return sibling(resolved, fmt.Sprint("held", slot)) }

// Link gives the file a hidden name, by which HoldLinked finds it after a restart. It must not have been replaced yet.
func (h *Held) Link(slot int) error {
	name := linkName(paths.Follow(h.path), slot)
	if err := os.Link(paths.Follow(h.path), name); err != nil {
		return err
	}
	h.link = name
	return nil
}

// HoldLinked returns what Link left in each of the first slots, or nil.
func HoldLinked(path string, slots int) []*Held {
	resolved, linked := paths.Follow(path), make([]*Held, slots)
	for slot := range linked {
		name := linkName(resolved, slot)
		linked[slot] = hold(name, path)
		if linked[slot] != nil {
			linked[slot].link = name
		}
	}
	return linked
}

// Writers is whether another program has a file open for writing.
type Writers int

// What the system can tell of a file's writers.
const (
	MaybeWriters Writers = iota
	NoWriters
	SomeWriters
)

// Writers asks the system.
func (h *Held) Writers() Writers { return writersOf(h.file) }

// BeingWritten reports whether a program is known to have the file at path open for writing.
func BeingWritten(path string) bool {
	h := Hold(path)
	if h == nil {
		return false
	}
	defer h.Close()
	return h.Writers() == SomeWriters
}

// Replaced reports whether the path now names another file, or none.
func (h *Held) Replaced() bool {
	held, err := h.file.Stat()
	named, _ := os.Stat(h.path)
	return err == nil && !os.SameFile(held, named)
}

// Changed returns what the file holds, unless that is was or has been returned before.
func (h *Held) Changed(was rope.Text, encoding string) (*File, error) {
	info, err := h.file.Stat()
	if err != nil || h.seen != nil && h.seen.Size() == info.Size() && h.seen.ModTime().Equal(info.ModTime()) {
		return nil, err
	}
	first := h.seen == nil
	h.seen = info
	if first && info.Size() == int64(was.Size()) && was.Matches(h.file) {
		return nil, nil
	}
	raw := make([]byte, min(info.Size(), maxSize+1))
	if _, err := h.file.ReadAt(raw, 0); err != nil {
		h.seen = nil
		return nil, err
	}
	return decodeAsReleased(raw, encoding)
}

// Close lets go of the file. A hidden name stays.
func (h *Held) Close() { _ = h.file.Close() } // it was only read

// Unlink removes the hidden name, if there is one.
func (h *Held) Unlink() {
	if h.link != "" {
		_ = os.Remove(h.link) // if it stays, the next start reads it again and finds nothing new
	}
}
