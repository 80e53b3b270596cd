package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

// rescanEvery catches what sends no event: a write by another hard link, or on a network drive.
const rescanEvery = 5 * time.Minute

// Watcher tells which paths may have changed, by our own writes too. It watches the folders that scans have entered.
type Watcher struct {
	// C signals that Take has something, or that Notice has changed. It is never closed.
	C      <-chan struct{}
	signal pulse.Signal
	folder *Folder

	mu      sync.Mutex
	events  watch.Events // nil while polling
	watched map[string]bool
	poller  poller
	notice  string
	ready   map[string]bool // "" is the whole folder
	noticed []string        // by others, since the last poll

	wasPresent bool // belongs to poll
}

// Watch starts the folder's one Watcher, which ends with ctx. Call it before the first Scan.
func (f *Folder) Watch(ctx context.Context) *Watcher {
	events, err := f.options.Disk.Watch()
	notice := ""
	if err != nil && !errors.Is(err, errors.ErrUnsupported) {
		notice = outOfWatches("max_user_instances")
	}
	signal := pulse.NewSignal()
	w := &Watcher{
		C: signal, signal: signal, folder: f, events: events, notice: notice,
		watched: map[string]bool{}, ready: map[string]bool{}, wasPresent: f.present() == nil,
	}
	f.watcher.Store(w)
	subject := watch.Subject{Abs: f.abs, Hear: w.hear, Poll: w.poll, Report: func(paths []string) { w.report(withRuledFolders(paths)...) }}
	go crash.Guarded(func() { watch.Run(ctx, events, subject) })()
	go w.rescan(ctx)
	return w
}

func outOfWatches(limit string) string {
	return fmt.Sprintf("the system is out of file watches, so other programs' changes show after some seconds: raise fs.inotify.%s", limit)
}

// Take returns the paths to scan, or says that the whole folder is to be.
func (w *Watcher) Take() (paths []string, all bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	defer clear(w.ready)
	if w.ready[""] || len(w.ready) > watch.MaxPaths {
		return nil, true
	}
	return outermost(slices.Collect(maps.Keys(w.ready))), false
}

// Notice is advice for the user, or "".
func (w *Watcher) Notice() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.notice
}

func (w *Watcher) report(paths ...string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, path := range paths {
		w.ready[path] = true
	}
	w.signal.Raise()
}

// Changed has the Watcher tell of a path in its own time, so that the other half of a move comes with it.
func (f *Folder) Changed(path string) {
	if w := f.watcher.Load(); w != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.noticed = append(w.noticed, path)
	}
}

// addFolder and addFile are told what a scan meets. The Watcher may be nil.
func (w *Watcher) addFolder(dir string) {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.events == nil {
		w.poller.folders.set(dir, w.folder.StampAt(dir))
		return
	}
	err := w.events.Add(w.folder.abs(dir))
	if err == nil {
		w.watched[dir] = true
	}
	if errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.ENOMEM) {
		go w.events.Close() //nolint:errcheck // its watches are better left to other programs
		w.events, w.watched, w.notice = nil, nil, outOfWatches("max_user_watches")
		w.ready[""] = true // that scan tells the poller of every file
		w.signal.Raise()
	}
}

func (w *Watcher) addFile(path string, info fs.FileInfo) {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.events == nil {
		w.poller.files.set(path, w.folder.options.Disk.Stamp(info))
	}
}

// rescan asks for a scan of everything when version control stirs, and once in a while.
func (w *Watcher) rescan(ctx context.Context) {
	defer crash.Guard()
	for due := pulse.After(rescanEvery); ; {
		select {
		case <-ctx.Done():
			return
		case <-due:
			due = pulse.After(rescanEvery)
			w.report("")
		case <-pulse.After(pulse.Step):
			if w.folder.trees.stirred() {
				w.report("")
			}
		}
	}
}

// withRuledFolders adds the folder of each ignore file.
func withRuledFolders(paths []string) []string {
	for _, path := range paths {
		if dir, _ := split(path); IsIgnoreFile(path) {
			paths = append(paths, dir)
		}
	}
	return paths
}

func (w *Watcher) hear(event fsnotify.Event) (changed []string) {
	path := strings.TrimPrefix(filepath.ToSlash(strings.TrimPrefix(event.Name, w.folder.dir)), "/")
	if event.Has(fsnotify.Rename) || event.Has(fsnotify.Remove) {
		w.unwatch(path)
	}
	dir, name := split(path)
	if vcs.MarksTop(name) && event.Op != fsnotify.Chmod {
		changed = append(changed, dir)
	}
	// A log that is ignored must not keep the rest from settling.
	cause := reservedName(name)
	if event.Op == fsnotify.Write && !IsIgnoreFile(path) {
		cause, _ = w.folder.memory.Load().judge(w.folder.recentRules().in(dir), path, false, 0)
		cause = cmp.Or(cause, w.folder.verdictOn(path))
	}
	if cause == 0 {
		changed = append(changed, path)
	}
	return changed
}

// unwatch forgets a folder that has moved. Its watches would go on telling the old paths.
func (w *Watcher) unwatch(dir string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.watched[dir] {
		return
	}
	for path := range w.watched {
		if Within(path, dir) {
			_ = w.events.Remove(w.folder.abs(path)) // it may have ended by itself
			delete(w.watched, path)
		}
	}
}
