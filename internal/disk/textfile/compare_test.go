package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

func TestHolds(t *testing.T) {
	long := strings.Repeat("x", 200_000)
	texts := []string{"", "a", "b", "ab", long + "a", long + "b"}
	path := filepath.Join(t.TempDir(), "f")
	for _, onDisk := range texts {
		if err := os.WriteFile(path, []byte(onDisk), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, asked := range texts {
			if got := Holds(path, rope.Text{asked}); got != (asked == onDisk) {
				t.Errorf("%d bytes on disk, %d asked: got %v", len(onDisk), len(asked), got)
			}
		}
	}
}
