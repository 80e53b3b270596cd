package textfile

import (
	"io/fs"
	"os"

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
	same := raw.Matches(file)
	_ = file.Close()
	// Reading a large file takes long enough for another save to land.
	after, err := os.Stat(path)
	return same && err == nil && Unchanged(before, after)
}

// Unchanged reports whether two looks found one file, with the same size and time. Either may be nil.
func Unchanged(before, after fs.FileInfo) bool {
	return os.SameFile(before, after) && after.Size() == before.Size() && after.ModTime().Equal(before.ModTime())
}
