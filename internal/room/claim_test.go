package room

import (
	"os"
	"path/filepath"
	"testing"
)

// Which names are one file is up to the file system that the test runs on.
func TestAFileHasOneKeeperUnderAllItsSpellings(t *testing.T) {
	for _, names := range [][2]string{{"Dir/Notes.md", "Dir/notes.md"}, {"Dir/a.md", "DIR/a.md"}, {"Dir/\u00c9.md", "Dir/E\u0301.md"}} {
		top := t.TempDir()
		first, second := filepath.Join(top, names[0]), filepath.Join(top, names[1])
		if err := os.Mkdir(filepath.Dir(first), 0o755); err != nil {
			t.Fatal(err)
		}
		held, err := tryClaim(first)
		if held == nil {
			t.Fatal(err)
		}
		secondIsRefused := func() bool {
			other, err := tryClaim(second)
			if err != nil {
				t.Fatal(err)
			} else if other != nil {
				other.release()
			}
			return other == nil
		}
		whileNew := secondIsRefused()
		if left, _ := os.ReadDir(filepath.Dir(first)); len(left) > 0 {
			t.Errorf("%v is left behind", left)
		}
		if err := os.WriteFile(first, nil, 0o644); err != nil {
			t.Fatal(err)
		}
		_, err = os.Stat(second)
		if oneFile, once := err == nil, secondIsRefused(); whileNew != oneFile || once != oneFile {
			t.Errorf("%q are one file: %v; refused while it is new: %v, and once it exists: %v", names, oneFile, whileNew, once)
		}
		held.release()
	}
}
