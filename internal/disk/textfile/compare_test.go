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
			got, streamed := Holds(path, rope.Text{asked}), holds(strings.NewReader(onDisk), rope.Text{asked})
			if want := asked == onDisk; got != want || streamed != want {
				t.Errorf("%d bytes on disk, %d asked: got %v and %v", len(onDisk), len(asked), got, streamed)
			}
		}
	}
}
