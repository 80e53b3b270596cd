package textfile

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/disk/paths"
	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

// Watch signals, coalesced, each time the file at path may have changed and
// has come to rest, by whatever way of saving and also by our own. The file
// need not exist. Watching ends with ctx; the channel is never closed.
func Watch(ctx context.Context, path string) <-chan struct{} {
	var events watch.Events
	// Elsewhere every entry of the folder would be held open, until no descriptor is left for a save.
	if runtime.GOOS == "linux" || runtime.GOOS == "windows" {
		events, _ = watch.Open() // when the system's watches are used up, polling does it all
	}
	return watchWith(ctx, path, events)
}

// Poll is Watch without the system's events, and so up to half a second later.
// It suits many files: Linux gives all of a user's programs 128 watchers to share.
func Poll(ctx context.Context, path string) <-chan struct{} { return watchWith(ctx, path, nil) }

func watchWith(ctx context.Context, path string, events watch.Events) <-chan struct{} {
	w := &watched{path: path, events: events, changed: pulse.NewSignal()}
	w.follow()
	w.last, _ = os.Stat(path)
	subject := watch.Subject{Abs: func(string) string { return w.target }, Hear: w.hear, Poll: w.poll, Report: w.report}
	go crash.Guarded(func() { watch.Run(ctx, events, subject) })()
	return w.changed
}

type watched struct {
	path    string
	target  string // path with its links followed
	events  watch.Events
	last    fs.FileInfo // nil while the file is missing
	changed pulse.Signal
}

func (w *watched) hear(event fsnotify.Event) []string {
	if filepath.Base(event.Name) != filepath.Base(w.target) {
		return nil
	}
	w.last, _ = os.Stat(w.path)
	return []string{w.path}
}

// poll catches what sends no event: a write by another hard link, or on a network drive.
func (w *watched) poll() []string {
	last := w.last
	w.last, _ = os.Stat(w.path)
	if last == nil && w.last == nil || Unchanged(last, w.last) && last.Mode() == w.last.Mode() {
		return nil
	}
	return []string{w.path}
}

func (w *watched) report([]string) {
	w.follow()
	w.changed.Raise()
}

// follow watches the folder where the file now lives. A watch on the file itself would end at the first rename.
func (w *watched) follow() {
	w.target = paths.Follow(w.path)
	if w.events != nil {
		_ = w.events.Add(filepath.Dir(w.target)) // polling stands in for a watch that cannot be set
	}
}
