package code

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
	"go.lsp.dev/protocol"

	"github.com/esbt-edit/esbt-edit/internal/disk/folder"
)

const (
	mostWatched = 50_000 // files
	// gatherFor lets a checkout be one piece of news.
	gatherFor = 200 * time.Millisecond
)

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
		events, err := fsnotify.NewWatcher()
		if err != nil {
			return
		}
		defer events.Close() //nolint:errcheck // nothing was written through it
		enter := func(top string, isNew bool) {
			_ = events.Add(top)
			paths, _ := folder.List(p.ctx, top, mostWatched)
			added := map[string]bool{top: true}
			for _, path := range paths {
				file := filepath.Join(top, filepath.FromSlash(path))
				for dir := filepath.Dir(file); !added[dir]; dir = filepath.Dir(dir) {
					added[dir], _ = true, events.Add(dir)
				}
				w.note(file, isNew)
			}
		}
		enter(p.root, false)
		var due <-chan time.Time
		for {
			select {
			case e := <-events.Events:
				if e.Op == fsnotify.Chmod || strings.HasPrefix(filepath.Base(e.Name), ".") {
					continue
				}
				if info, err := os.Lstat(e.Name); err == nil && info.IsDir() && e.Has(fsnotify.Create) && !isBuilt(e.Name) {
					enter(e.Name, true)
				}
				if w.note(e.Name, true); due == nil {
					due = time.After(gatherFor)
				}
			case <-events.Errors: //nolint:errcheck // a missed change is found when its file is opened
			case <-due:
				due = nil
				p.stale.Raise()
			case <-p.ctx.Done():
				return
			}
		}
	})
	return w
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
