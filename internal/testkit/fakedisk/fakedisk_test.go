//go:build linux

package fakedisk

import (
	"errors"
	"os"
	"slices"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// withFolder runs a test in a bubble, on a scanned and watched folder. Its process lives while alive is set.
func withFolder(t *testing.T, test func(t *testing.T, d *Disk, f *folder.Folder, w *folder.Watcher, alive *bool)) {
	synctest.Test(t, func(t *testing.T) {
		d, alive := must(New(t.TempDir()+"/app")), true
		f := must(folder.Open(d.Dir(), folder.Options{Disk: d.Start(func([]string) bool { return alive })}))
		must(f.Mark())
		w := f.Watch(t.Context())
		must(f.Scan(t.Context()))
		test(t, d, f, w, &alive)
	})
}

func TestTimesFollowTheBubbleAndInodesAreUsedAgain(t *testing.T) {
	withFolder(t, func(t *testing.T, _ *Disk, f *folder.Folder, _ *folder.Watcher, _ *bool) {
		made := must(f.Write("a", []byte("a"), folder.Mode{}, folder.Stamp{}))
		if !made.Racy(time.Now()) || f.Born("a") != made.Modified {
			t.Errorf("at %d a new file is %+v, and was born at %d", time.Now().UnixNano(), made, f.Born("a"))
		}
		time.Sleep(time.Second)
		moved := must(f.Rename("a", "b", made.Stamp))
		if !made.MovedTo(moved.Stamp) || moved.Changed < made.Changed+int64(time.Second)/2 {
			t.Errorf("%+v was moved to %+v", made, moved)
		}
		must(0, f.Remove("b", moved.Stamp))
		if next := must(f.Write("c", nil, folder.Mode{}, folder.Stamp{})); next.Inode != made.Inode {
			t.Errorf("%+v came after %+v", next, made)
		}
	})
}

func TestEventsCanBeLost(t *testing.T) {
	withFolder(t, func(t *testing.T, d *Disk, _ *folder.Folder, w *folder.Watcher, _ *bool) {
		heard := func(name string) ([]string, bool) {
			must(0, d.Do(func(root *os.Root) error { return root.WriteFile(name, []byte("text"), 0o666) }))
			time.Sleep(time.Second)
			return w.Take()
		}
		if paths, all := heard("a"); all || !slices.Equal(paths, []string{"a"}) {
			t.Errorf("the watcher tells of %v, or of all: %v", paths, all)
		}
		d.LoseEvents()
		if paths, all := heard("b"); all || len(paths) > 0 {
			t.Errorf("a deaf watcher tells of %v, or of all: %v", paths, all)
		}
		d.Overflow()
		if _, all := heard("c"); !all {
			t.Error("an overflow brings no scan of the whole folder")
		}
	})
}

func TestWritesFailOnAFullOrAbsentDiskAndAfterAKill(t *testing.T) {
	withFolder(t, func(t *testing.T, d *Disk, f *folder.Folder, _ *folder.Watcher, alive *bool) {
		wantWrite := func(name string, want error) {
			t.Helper()
			if _, err := f.Write(name, nil, folder.Mode{}, folder.Stamp{}); !errors.Is(err, want) {
				t.Errorf("writing %s gives %v, want %v", name, err, want)
			}
		}
		d.SetFull(true)
		wantWrite("a", syscall.ENOSPC)
		d.SetFull(false)
		must(0, d.Unmount())
		wantWrite("a", folder.ErrGone)
		must(0, d.Mount())
		*alive = false
		wantWrite("a", nil)
		wantWrite("b", syscall.EIO)
	})
}
