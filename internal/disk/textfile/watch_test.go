//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// waitToRead reads the file at each signal, until it holds want.
func waitToRead(t *testing.T, changed <-chan struct{}, path, want string) {
	t.Helper()
	deadline := time.After(30 * time.Second)
	for {
		select {
		case <-changed:
			if raw, _ := os.ReadFile(path); string(raw) == want {
				return
			}
		case <-deadline:
			t.Fatalf("no signal came for %q", want)
		}
	}
}

func TestWatchSeesEveryWayOfSaving(t *testing.T) {
	for name, save := range map[string]func(t *testing.T, path, text string){
		"in place": func(t *testing.T, path, text string) { put(t, path, text) },
		"by renaming over it": func(t *testing.T, path, text string) {
			must(t, os.Rename(put(t, path+".new", text), path))
		},
		"by moving the old one away": func(t *testing.T, path, text string) {
			must(t, os.Rename(path, path+"~"))
			put(t, path, text)
		},
		"through a hard link elsewhere": func(t *testing.T, path, text string) {
			link := filepath.Join(t.TempDir(), "link")
			must(t, os.Link(path, link))
			put(t, link, text)
		},
		"by making its folder anew": func(t *testing.T, path, text string) {
			must(t, os.RemoveAll(filepath.Dir(path)))
			must(t, os.Mkdir(filepath.Dir(path), 0o755))
			put(t, path, text)
		},
		"by pointing it at another file": func(t *testing.T, path, text string) {
			must(t, os.Symlink(tempFile(t, text), path+".new"))
			must(t, os.Rename(path+".new", path))
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			path := tempFile(t, "old")
			changed := Watch(t.Context(), path)
			for _, text := range []string{"first", "and second"} {
				save(t, path, text)
				waitToRead(t, changed, path, text)
			}
		})
	}
}

func TestWatchSeesAChangeThatKeepsSizeAndTime(t *testing.T) {
	target := tempFile(t, "old")
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(target, link))
	info, err := os.Stat(target)
	must(t, err)
	changed := Watch(t.Context(), link)
	put(t, target, "new")
	must(t, os.Chtimes(target, time.Time{}, info.ModTime()))
	waitToRead(t, changed, link, "new")
}

func TestWatchPollsWithoutEvents(t *testing.T) {
	t.Chdir(t.TempDir())
	changed := Poll(t.Context(), "new.txt")
	put(t, "new.txt", "created")
	waitToRead(t, changed, "new.txt", "created")
}
