package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// Holds reports whether the file at path has exactly these bytes.
func Holds(path string, raw rope.Text) bool {
	before, err := os.Stat(path)
	if err != nil || !plainfile.Is(before) || before.Size() != int64(raw.Size()) {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	same := holds(file, raw)
	_ = file.Close()
	// Reading a large file takes long enough for another save to land.
	after, err := os.Stat(path)
	return same && err == nil && os.SameFile(before, after) && after.Size() == before.Size() && after.ModTime().Equal(before.ModTime())
}

func holds(file io.Reader, raw rope.Text) bool {
	var read []byte
	for block := range raw.Blocks() {
		read = slices.Grow(read[:0], len(block))[:len(block)]
		if _, err := io.ReadFull(file, read); err != nil || !bytes.Equal(read, block) {
			return false
		}
	}
	_, err := io.ReadFull(file, make([]byte, 1))
	return errors.Is(err, io.EOF)
}
