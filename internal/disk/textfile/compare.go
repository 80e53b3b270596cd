package textfile

import (
	"bytes"
	"errors"
	"io"
	"os"
)

// Holds reports whether the file at path has exactly these bytes.
func Holds(path string, raw []byte) bool {
	before, err := os.Stat(path)
	if err != nil || !before.Mode().IsRegular() || before.Size() != int64(len(raw)) {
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

// holds compares in pieces: a fresh copy of a large file at every save would keep the collector busy.
func holds(file io.Reader, raw []byte) bool {
	piece := make([]byte, min(len(raw)+1, 64<<10))
	for {
		n, err := file.Read(piece)
		var same bool
		if raw, same = bytes.CutPrefix(raw, piece[:n]); !same || err != nil {
			return same && len(raw) == 0 && errors.Is(err, io.EOF)
		}
	}
}
