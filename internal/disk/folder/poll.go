package folder

import (
	"os"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/watch"
)

const (
	// pollFor is what a tick spends on folders, and again on files: together a third of 1% of a core, however many there are.
	pollFor = watch.PollEvery / 600
	maxBusy = 32
)

// poller stands in for events. A new, removed or replaced file shows in its folder's stamp, and folders are few.
// One that is written in place is found by a slower round of all files, and from then on at every tick.
type poller struct {
	folders, files round
	busy           []string // the files that changed last
}

// round goes through some paths, a few at a time.
type round struct {
	stamps map[string]Stamp
	paths  []string
	next   int
}

func (r *round) set(path string, stamp Stamp) {
	if r.stamps == nil {
		r.stamps = map[string]Stamp{}
	}
	if _, known := r.stamps[path]; !known {
		r.paths = append(r.paths, path)
	}
	r.stamps[path] = stamp
}

// look reports whether a path has changed since it was last looked at.
func (r *round) look(f *Folder, path string) bool {
	var now Stamp
	if info, err := os.Lstat(f.abs(path)); err == nil {
		now = f.options.Disk.Stamp(info)
	}
	old, known := r.stamps[path]
	if known {
		r.stamps[path] = now
	}
	return known && now != old
}

func (r *round) advance(f *Folder) (changed []string) {
	start := time.Now()
	for left := len(r.paths); left > 0 && time.Since(start) < pollFor; left-- {
		r.next %= len(r.paths)
		path := r.paths[r.next]
		if r.look(f, path) {
			changed = append(changed, path)
		}
		if r.stamps[path] != (Stamp{}) {
			r.next++
			continue
		}
		last := len(r.paths) - 1
		r.paths[r.next], r.paths = r.paths[last], r.paths[:last]
		delete(r.stamps, path)
	}
	return changed
}

func (w *Watcher) poll() (changed []string) {
	changed = w.pollEntries()
	isPresent := w.folder.present() == nil
	if isPresent != w.wasPresent || w.lostWatches() {
		changed = append(changed, "")
	}
	w.wasPresent = isPresent
	w.mu.Lock()
	defer w.mu.Unlock()
	changed, w.noticed = append(changed, w.noticed...), nil
	return changed
}

// lostWatches reports, once, that the folder's drive has been unmounted since the last scan. It may be back already.
func (w *Watcher) lostWatches() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.watched[""] || slices.Contains(w.events.WatchList(), w.folder.abs("")) {
		return false
	}
	delete(w.watched, "")
	return true
}

func (w *Watcher) pollEntries() (changed []string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	p := &w.poller
	for _, path := range p.busy {
		if p.files.look(w.folder, path) {
			changed = append(changed, path)
		}
	}
	changed = append(changed, p.files.advance(w.folder)...)
	p.busy = append(slices.DeleteFunc(p.busy, func(path string) bool { return slices.Contains(changed, path) }), changed...)
	p.busy = p.busy[max(len(p.busy)-maxBusy, 0):]
	changed = append(changed, p.folders.advance(w.folder)...)
	// The other half of a rename may be in a folder whose turn has not come.
	if slices.ContainsFunc(changed, func(path string) bool { _, isFile := p.files.stamps[path]; return !isFile }) {
		for _, dir := range p.folders.paths {
			if p.folders.look(w.folder, dir) {
				changed = append(changed, dir)
			}
		}
	}
	return changed
}
