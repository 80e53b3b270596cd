package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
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
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

const (
	tickEvery = 500 * time.Millisecond
	// rescanEvery catches what sends no event: a write by another hard link, or on a network drive.
	rescanEvery = 5 * time.Minute
	// Changes are told together once all have rested, so that both halves of a rename are in one scan.
	settleFor = 40 * time.Millisecond
	// settleEmptyFor is longer, since a missing or empty file is usually about to be written.
	settleEmptyFor = 400 * time.Millisecond
	maxUnsettled   = 2 * time.Second
	// Past maxDirty paths, one scan of everything is quicker.
	maxDirty = 2000
)

// Watcher tells which paths may have changed, by our own writes too. It watches the folders that scans have entered.
type Watcher struct {
	// C signals that Take has something, or that Notice has changed. It is never closed.
	C      <-chan struct{}
	signal pulse.Signal
	folder *Folder

	mu      sync.Mutex
	events  Events // nil while polling
	watched map[string]bool
	poller  poller
	notice  string
	ready   map[string]bool // "" is the whole folder

	// The rest belongs to run.
	dirty       map[string]bool // whether the path was new
	first, last time.Time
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
		watched: map[string]bool{}, ready: map[string]bool{}, dirty: map[string]bool{},
	}
	f.watcher.Store(w)
	go w.run(ctx, events)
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
	if w.ready[""] || len(w.ready) > maxDirty {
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
	w.watched[dir] = true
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

func (w *Watcher) run(ctx context.Context, source Events) {
	defer crash.Guard()
	var events <-chan fsnotify.Event
	var faults <-chan error
	if source != nil {
		defer source.Close() //nolint:errcheck // nothing was written through it
		events, faults = source.Heard()
	}
	step, tick, rescan := pulse.After(pulse.Step), pulse.After(tickEvery), pulse.After(rescanEvery)
	var settled <-chan time.Time
	wasPresent := w.folder.present() == nil
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-events:
			if !open {
				events, faults = nil, nil
				continue
			}
			w.hear(event)
		case _, open := <-faults:
			if !open {
				faults = nil
			}
			w.stir("", false) // whatever the fault, events may have been lost
		case <-rescan:
			rescan = pulse.After(rescanEvery)
			w.stir("", false)
		case <-step:
			step = pulse.After(pulse.Step)
			if w.folder.trees.stirred() {
				w.report("")
			}
		case <-tick:
			tick = pulse.After(tickEvery)
			isPresent := w.folder.present() == nil
			if isPresent != wasPresent {
				w.stir("", false)
			}
			wasPresent = isPresent
			for _, path := range w.poll() {
				w.stir(path, false)
			}
		case <-settled:
			settled = nil
			if w.hasSettled() {
				w.report(slices.Collect(maps.Keys(w.dirty))...)
				clear(w.dirty)
			}
		}
		if settled == nil && len(w.dirty) > 0 {
			settled = time.After(max(time.Until(w.last.Add(settleFor)), settleFor/4))
		}
	}
}

func (w *Watcher) hear(event fsnotify.Event) {
	path := strings.TrimPrefix(filepath.ToSlash(strings.TrimPrefix(event.Name, w.folder.dir)), "/")
	if event.Has(fsnotify.Rename) || event.Has(fsnotify.Remove) {
		w.unwatch(path)
	}
	dir, name := split(path)
	if vcs.MarksTop(name) && event.Op != fsnotify.Chmod {
		w.stir(dir, false)
	}
	// A log that is ignored must not keep the rest from settling.
	cause := reservedName(name)
	if event.Op == fsnotify.Write && !IsIgnoreFile(path) {
		cause, _ = w.folder.memory.Load().judge(w.folder.recentRules().in(dir), path, false, 0)
		cause = cmp.Or(cause, w.folder.verdictOn(path))
	}
	if cause == 0 {
		w.stir(path, event.Has(fsnotify.Create))
	}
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

func (w *Watcher) stir(path string, isNew bool) {
	w.last = time.Now()
	if len(w.dirty) == 0 {
		w.first = w.last
	}
	if len(w.dirty) > maxDirty {
		path = ""
	}
	if _, known := w.dirty[path]; !known {
		w.dirty[path] = isNew
	}
	if dir, _ := split(path); IsIgnoreFile(path) {
		w.dirty[dir] = false
	}
}

func (w *Watcher) hasSettled() bool {
	rested := time.Since(w.last)
	if rested >= settleEmptyFor || time.Since(w.first) >= maxUnsettled {
		return true
	}
	if rested < settleFor {
		return false
	}
	for path, isNew := range w.dirty {
		info, err := os.Lstat(w.folder.abs(path))
		if err != nil && !isNew || err == nil && plainfile.Is(info) && info.Size() == 0 {
			return false
		}
	}
	return true
}
