package code

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/fsnotify/fsnotify"
	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

const mostWatched = 50_000 // files

// A watcher gathers what happens on disk, since servers leave that to the editor.
type watcher struct {
	mu      sync.Mutex
	exists  map[string]bool // as the servers were last told
	touched map[string]bool
}

// watch does what it can. Without the system's help, a server learns of a file when someone opens it.
func (p *project) watch() *watcher {
	w := &watcher{exists: map[string]bool{}, touched: map[string]bool{}}
	p.spawn(func() {
		events, err := watch.Open()
		if err != nil {
			return
		}
		w.enter(p.ctx, events, p.root, false)
		hear := func(e fsnotify.Event) []string {
			if e.Op == fsnotify.Chmod || strings.HasPrefix(filepath.Base(e.Name), ".") {
				return nil
			}
			if info, err := os.Lstat(e.Name); err == nil && info.IsDir() && e.Has(fsnotify.Create) && !isBuilt(e.Name) {
				w.enter(p.ctx, events, e.Name, true)
			}
			w.note(e.Name, true)
			return []string{e.Name}
		}
		watch.Run(p.ctx, events, watch.Subject{Abs: filepath.Clean, Hear: hear, Report: func([]string) { p.stale.Raise() }})
	})
	return w
}

// enter watches a folder and those under it, and notes their files.
func (w *watcher) enter(ctx context.Context, events watch.Events, top string, isNew bool) {
	_ = events.Add(top) // a missed change is found when its file is opened
	listed, _ := folder.List(ctx, top, mostWatched)
	added := map[string]bool{top: true}
	for _, path := range listed {
		file := filepath.Join(top, filepath.FromSlash(path))
		for dir := filepath.Dir(file); !added[dir]; dir = filepath.Dir(dir) {
			added[dir] = true
			_ = events.Add(dir) // as above
		}
		w.note(file, isNew)
	}
}

// isBuilt reports whether a folder is one that tools fill with thousands of others.
func isBuilt(dir string) bool {
	return filepath.Base(dir) == "node_modules" || filepath.Base(dir) == "target"
}

func (w *watcher) note(file string, touched bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if touched {
		w.touched[file] = true
	} else {
		w.exists[file] = true
	}
}

// take returns what has happened since the last call. A save that replaces a file is a change, which costs a server less than a new one.
func (w *watcher) take() map[string]protocol.FileChangeType {
	if w == nil {
		return nil
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	changes := map[string]protocol.FileChangeType{}
	for file := range w.touched {
		switch _, err := os.Lstat(file); {
		case err != nil:
			changes[file] = protocol.FileChangeTypeDeleted
			delete(w.exists, file)
		case w.exists[file]:
			changes[file] = protocol.FileChangeTypeChanged
		default:
			changes[file], w.exists[file] = protocol.FileChangeTypeCreated, true
		}
	}
	clear(w.touched)
	return changes
}
