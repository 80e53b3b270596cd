package textfile

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// wantOnly checks that no working file was left in the folder of path.
func wantOnly(t *testing.T, path string, names ...string) {
	t.Helper()
	entries, err := os.ReadDir(filepath.Dir(path))
	must(t, err)
	var got []string
	for _, entry := range entries {
		got = append(got, entry.Name())
	}
	if !slices.Equal(got, names) {
		t.Errorf("the folder holds %q, want %q", got, names)
	}
}

func TestWriteCreatesAndReplaces(t *testing.T) {
	for _, name := range []string{"f.txt", strings.Repeat("マ", 84)} {
		path := filepath.Join(t.TempDir(), name)
		for _, text := range []string{"a long first text", "short", ""} {
			must(t, Write(path, []byte(text), nil))
			wantContent(t, path, text)
		}
		wantOnly(t, path, name)
	}
}

func TestWriteSaysWhatIsInTheWay(t *testing.T) {
	folder := t.TempDir()
	wantError(t, Write(folder, nil, nil), "cannot save "+folder, "is a folder")
	wantError(t, Write(filepath.Join(folder, "gone", "f"), nil, nil), "gone does not exist")
}

func TestWriteLeavesAReadOnlyFileAlone(t *testing.T) {
	path := tempFile(t, "old")
	must(t, os.Chmod(path, 0o444))
	wantError(t, Write(path, []byte("new"), nil), "cannot save "+path, "read-only")
	wantContent(t, path, "old")
}

func hardLinked(t *testing.T, raw string) (path, link string) {
	t.Helper()
	path = tempFile(t, raw)
	link = filepath.Join(t.TempDir(), "link")
	must(t, os.Link(path, link))
	return path, link
}

func TestWriteAsksAtTheLastMoment(t *testing.T) {
	linked, _ := hardLinked(t, "old")
	for _, path := range []string{tempFile(t, "old"), linked} {
		err := Write(path, []byte("ours"), func() bool {
			put(t, path, "theirs")
			return false
		})
		if !errors.Is(err, ErrChanged) {
			t.Errorf("got %v, want ErrChanged", err)
		}
		wantContent(t, path, "theirs")
		wantOnly(t, path, "f.txt")
	}
}

func TestAHardLinkHolds(t *testing.T) {
	path, link := hardLinked(t, "old")
	for _, text := range []string{"older and longer", "new", ""} {
		must(t, Write(path, []byte(text), nil))
		wantContent(t, link, text)
	}
	wantOnly(t, path, "f.txt")
}

func TestReadFinishesAnInterruptedOverwrite(t *testing.T) {
	for _, c := range []struct{ name, old, new, found, want string }{
		{"while growing", "old\n", "new text\n", "old\nte", "new text\n"},
		{"while overwriting", "old\n", "new text\n", "ned\ntext\n", "new text\n"},
		{"before truncating", "old text\n", "new\n", "new\ntext\n", "new\n"},
		{"before the first byte", "old\n", "new\n", "old\n", "old\n"},
		{"and edited since", "old\n", "new\n", "own\n", "own\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path, link := hardLinked(t, c.found)
			must(t, keepVersions(path, []byte(c.old), []byte(c.new)))
			f, err := Read(path, "")
			must(t, err)
			if f.Text != c.want {
				t.Errorf("read %q, want %q", f.Text, c.want)
			}
			wantContent(t, link, c.want)
		})
	}
}

func TestWriteRemovesOnlyAbandonedTemporaryFiles(t *testing.T) {
	path := tempFile(t, "old")
	put(t, sibling(path, "tmp0"), "another process's, under way")
	abandoned := put(t, sibling(path, "tmp3"), "a killed process's")
	must(t, os.Chtimes(abandoned, time.Time{}, time.Now().Add(-2*abandonedAfter)))
	must(t, Write(path, []byte("new"), nil))
	wantOnly(t, path, ".f.txt.esbt-tmp0", "f.txt")
}

func TestBackupNeverOverwrites(t *testing.T) {
	path := tempFile(t, "now")
	for _, suffix := range []string{".backup", ".backup-2"} {
		name, err := Backup(path, []byte(suffix))
		if err != nil || name != path+suffix {
			t.Fatalf("got %q, %v", name, err)
		}
	}
	wantContent(t, path+".backup", ".backup")
	wantContent(t, path+".backup-2", ".backup-2")
	wantContent(t, path, "now")
}
