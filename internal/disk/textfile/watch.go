package textfile

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
)

const (
	// pollEvery catches what sends no event: a write by another hard link, or on a network drive.
	pollEvery = 500 * time.Millisecond
	// settleFor is how long a file must rest before it is taken for whole.
	settleFor = 40 * time.Millisecond
	// settleEmptyFor is longer, since a missing or empty file is usually about to be written.
	settleEmptyFor = 400 * time.Millisecond
	// maxUnsettled is how long a file that never rests, such as a log, goes unreported.
	maxUnsettled = 2 * time.Second
)

// Watch signals, coalesced, each time the file at path may have changed and
// has come to rest, by whatever way of saving and also by our own. The file
// need not exist. Watching ends with ctx; the channel is never closed.
func Watch(ctx context.Context, path string) <-chan struct{} {
	// Elsewhere fsnotify uses kqueue, which holds every entry of the folder open, until no descriptor is left for a save.
	if runtime.GOOS != "linux" && runtime.GOOS != "windows" {
		return watch(ctx, path, nil)
	}
	// Without events, as when the system's watches are used up, polling does it all.
	events, _ := fsnotify.NewWatcher()
	return watch(ctx, path, events)
}

// Poll is Watch without the system's events, and so up to half a second later.
// It suits many files: Linux gives all of a user's programs 128 watchers to share.
func Poll(ctx context.Context, path string) <-chan struct{} { return watch(ctx, path, nil) }

func watch(ctx context.Context, path string, events *fsnotify.Watcher) <-chan struct{} {
	w := &watcher{path: path, events: events, changed: pulse.NewSignal()}
	w.follow()
	w.look()
	go w.run(ctx)
	return w.changed
}

type watcher struct {
	path    string
	target  string // path with its links followed
	events  *fsnotify.Watcher
	last    fs.FileInfo // nil while the file is missing
	changed pulse.Signal
}

func (w *watcher) run(ctx context.Context) {
	defer crash.Guard()
	events := cmp.Or(w.events, &fsnotify.Watcher{})
	if w.events != nil {
		defer func() { _ = w.events.Close() }() // nothing was written through it
	}
	var since time.Time // when the file began to change; zero while it rests
	for due := pulse.After(pollEvery); ; {
		heard := true
		select {
		case <-ctx.Done():
			return
		case event := <-events.Events:
			if filepath.Base(event.Name) != filepath.Base(w.target) {
				continue
			}
		case <-events.Errors: //nolint:errcheck // whatever the fault, events may have been lost
		case <-due:
			heard = false
		}
		changing := w.look() || heard
		if changing && since.IsZero() {
			since = time.Now()
		}
		switch {
		case !changing || time.Since(since) > maxUnsettled:
			if !since.IsZero() {
				w.follow()
				w.changed.Raise()
			}
			since, due = time.Time{}, pulse.After(pollEvery)
		case w.last == nil || w.last.Size() == 0:
			due = time.After(settleEmptyFor)
		default:
			due = time.After(settleFor)
		}
	}
}

// look reports whether the file differs from when it was last looked at.
func (w *watcher) look() bool {
	last := w.last
	w.last, _ = os.Stat(w.path)
	if last == nil || w.last == nil {
		return (last == nil) != (w.last == nil)
	}
	return !os.SameFile(last, w.last) || last.Size() != w.last.Size() ||
		!last.ModTime().Equal(w.last.ModTime()) || last.Mode() != w.last.Mode()
}

// follow watches the folder where the file now lives. A watch on the file itself would end at the first rename.
func (w *watcher) follow() {
	w.target = resolve(w.path)
	if w.events != nil {
		_ = w.events.Add(filepath.Dir(w.target)) // polling stands in for a watch that cannot be set
	}
}
