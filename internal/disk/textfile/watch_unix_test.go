//go:build unix

package textfile

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestWatchingHoldsNoDescriptorForEachNeighbour(t *testing.T) {
	const neighbours = 200
	dir := t.TempDir()
	for i := range neighbours {
		if err := os.WriteFile(filepath.Join(dir, fmt.Sprint(i)), nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	open := func() int {
		list, err := os.Open("/dev/fd")
		if err != nil {
			t.Fatal(err)
		}
		defer func() { _ = list.Close() }()
		names, _ := list.Readdirnames(-1)
		return len(names)
	}
	before := open()
	Watch(t.Context(), filepath.Join(dir, "0"))
	if more := open() - before; more > neighbours/2 {
		t.Errorf("%d more descriptors are open", more)
	}
}
