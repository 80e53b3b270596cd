// Package watch tells which files may have changed, once they have come to rest.
package watch

import (
	"context"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
)

const (
	// PollEvery is how often a Subject is polled while it rests.
	PollEvery = 2 * pulse.Step
	// MaxPaths is the most that are told one by one. Past that, one look at everything is quicker.
	MaxPaths = 2000
	// Changes are told together once all have rested, so that both halves of a rename are in one report.
	settleFor = 40 * time.Millisecond
	// settleEmptyFor is longer, since a missing or empty file is usually about to be written.
	settleEmptyFor = 400 * time.Millisecond
	// maxUnsettled is how long a file that never rests, such as a log, goes unreported.
	maxUnsettled = 2 * time.Second
)

// Subject is what is watched. It names its paths as it likes, but "" is all of them.
type Subject struct {
	// Abs says where a path is on disk.
	Abs func(path string) string
	// Hear returns the paths that an event may have changed.
	Hear func(fsnotify.Event) []string
	// Poll returns the paths that have changed with no event. It may be nil.
	Poll func() []string
	// Report is told the paths that have changed and come to rest.
	Report func([]string)
}

// Run watches until ctx ends, and then closes source. If that is nil, or ends early, polling does it all.
func Run(ctx context.Context, source Events, subject Subject) {
	var events <-chan fsnotify.Event
	var faults <-chan error
	if source != nil {
		defer source.Close() //nolint:errcheck // nothing was written through it
		events, faults = source.Heard()
	}
	var tick, settled <-chan time.Time
	if subject.Poll != nil {
		tick = pulse.After(PollEvery)
	}
	w := watcher{Subject: subject, dirty: map[string]bool{}}
	for {
		select {
		case <-ctx.Done():
			return
		case event, open := <-events:
			if !open {
				events, faults = nil, nil
				continue
			}
			w.stir(w.Hear(event), event.Has(fsnotify.Create))
		case _, open := <-faults:
			if !open {
				faults = nil
			}
			w.stir([]string{""}, false) // whatever the fault, events may have been lost
		case <-tick:
			tick = pulse.After(PollEvery)
			w.poll()
		case <-settled:
			settled = nil
			w.poll() // for a writer that sends no events, and has not finished
			if w.hasSettled() {
				w.Report(slices.Collect(maps.Keys(w.dirty)))
				clear(w.dirty)
			}
		}
		if settled == nil && len(w.dirty) > 0 {
			settled = time.After(max(time.Until(w.last.Add(settleFor)), settleFor/4))
		}
	}
}

type watcher struct {
	Subject
	dirty       map[string]bool // whether the path was new
	first, last time.Time
}

func (w *watcher) poll() {
	if w.Poll != nil {
		w.stir(w.Poll(), false)
	}
}

func (w *watcher) stir(paths []string, areNew bool) {
	for _, path := range paths {
		w.last = time.Now()
		if len(w.dirty) == 0 {
			w.first = w.last
		}
		if len(w.dirty) > MaxPaths {
			path = ""
		}
		if _, known := w.dirty[path]; !known {
			w.dirty[path] = areNew
		}
	}
}

func (w *watcher) hasSettled() bool {
	rested := time.Since(w.last)
	if rested >= settleEmptyFor || time.Since(w.first) >= maxUnsettled {
		return true
	}
	if rested < settleFor {
		return false
	}
	for path, isNew := range w.dirty {
		info, err := os.Lstat(w.Abs(path))
		if err != nil && !isNew || err == nil && plainfile.Is(info) && info.Size() == 0 {
			return false
		}
	}
	return true
}
