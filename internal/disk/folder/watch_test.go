//go:build unix

package folder

import (
	"errors"
	"maps"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

// follow keeps a list of files from the watcher's word alone, until it is what a whole scan finds.
func (p *project) follow(w *Watcher, known map[string]File) {
	p.t.Helper()
	unwatched := must(Open(p.dir, Options{}))
	want := map[string]File{}
	for _, file := range must(unwatched.Scan(p.t.Context())).Files {
		want[file.Path] = file
	}
	for !maps.Equal(known, want) {
		select {
		case <-w.C:
		case <-time.After(30 * time.Second):
			p.t.Fatalf("want %v\n got %v", want, known)
		}
		paths, all := w.Take()
		if all {
			paths = []string{""}
		}
		for _, dir := range paths {
			maps.DeleteFunc(known, func(path string, _ File) bool { return Within(path, dir) })
			for _, file := range must(p.Scan(p.t.Context(), dir)).Files {
				known[file.Path] = file
			}
		}
	}
}

type polled struct{ System }

func (polled) Watch() (watch.Events, error) { return nil, errors.ErrUnsupported }

// fewWatches has none left for a folder named e.
type fewWatches struct {
	System
	watch.Events
}

func (d fewWatches) Watch() (_ watch.Events, err error) {
	d.Events, err = d.System.Watch()
	return d, err
}

func (d fewWatches) Add(abs string) error {
	if strings.HasSuffix(abs, "/e") {
		return syscall.ENOSPC
	}
	return d.Events.Add(abs)
}

func TestTheWatcherMissesNothing(t *testing.T) {
	t.Parallel()
	for _, way := range []string{"events", "polling", "out of watches"} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			if way != "polling" && runtime.GOOS != "linux" {
				t.Skip("this system is always polled")
			}
			p := newProject(t, "put a d/e/b out/x out/y; echo out > .gitignore; git init -q")
			p.options.Disk = map[string]Disk{"events": System{}, "polling": polled{}, "out of watches": fewWatches{}}[way]
			w := p.Watch(t.Context())
			known := map[string]File{}
			w.report("")
			for _, script := range []string{
				"", "echo more >> d/e/b", "put new/deep/c; rm a", "mv d moved", "put moved/e/later", "git add -f out/x", ": > .gitignore", "chmod +x out/y",
			} {
				p.sh(script)
				p.follow(w, known)
			}
			if strings.Contains(w.Notice(), "max_user_watches") != (way == "out of watches") {
				t.Errorf("the notice is %q", w.Notice())
			}
		})
	}
}
