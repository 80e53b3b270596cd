package fakedisk

import (
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

// watcher hears of the entries of the folders that were added, and not of what lies deeper.
type watcher struct {
	disk   *Disk
	events chan fsnotify.Event
	faults chan error

	mu      sync.Mutex
	watched map[string]bool
}

// Watch never fails.
func (p *Process) Watch() (watch.Events, error) {
	const queued = 512
	d := p.disk
	w := &watcher{disk: d, events: make(chan fsnotify.Event, queued), faults: make(chan error, 1), watched: map[string]bool{}}
	d.changing.Lock()
	defer d.changing.Unlock()
	d.watchers = append(d.watchers, w)
	return w, nil
}

func (w *watcher) Add(abs string) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.watched[abs] = true
	return nil
}

func (w *watcher) Remove(abs string) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	delete(w.watched, abs)
	return nil
}

func (w *watcher) WatchList() []string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Collect(maps.Keys(w.watched))
}

func (w *watcher) Heard() (<-chan fsnotify.Event, <-chan error) { return w.events, w.faults }

func (w *watcher) Close() error {
	w.disk.changing.Lock()
	defer w.disk.changing.Unlock()
	w.disk.watchers = slices.DeleteFunc(w.disk.watchers, func(other *watcher) bool { return other == w })
	return nil
}

// keepOnly ends the watches of folders that have gone.
func (w *watcher) keepOnly(entries map[string]*node) {
	w.mu.Lock()
	defer w.mu.Unlock()
	maps.DeleteFunc(w.watched, func(abs string, _ bool) bool { return entries[abs] == nil })
}

func (w *watcher) tell(event fsnotify.Event) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.watched[filepath.Dir(event.Name)] {
		return
	}
	select {
	case w.events <- event:
	default:
		w.overflow()
	}
}

func (w *watcher) overflow() {
	select {
	case w.faults <- fsnotify.ErrEventOverflow:
	default:
	}
}
