package gitdir

import (
	"os"
	"path/filepath"
	"time"
)

const (
	// longestWalk is how long after its start `git clean` may remove a file.
	longestWalk = 3 * time.Second
	// longestStall bounds a stash's removal of a file, which `git rm` would otherwise pass for until the next commit.
	longestStall = time.Minute
)

// removedBy is a moment by which a missing file had gone: the last change to the nearest folder that is left.
func (r *Repo) removedBy(path string) time.Time {
	for dir := filepath.Dir(path); len(dir) >= len(r.root); dir = filepath.Dir(dir) {
		if info, err := os.Stat(dir); err == nil {
			return info.ModTime()
		} else if dir == r.root {
			break
		}
	}
	return time.Time{}
}

// MayHaveCleaned reports whether `git clean` may have removed a file. That writes nothing in the
// repository, so all that can be known is that the file was untracked, and that git ran at the time.
func (r *Repo) MayHaveCleaned(path string, since *Mark, lastRun time.Time) bool {
	_, tracked := r.entry(path)
	name, _ := filepath.Rel(r.root, path) // both are absolute
	if tracked || r.dropped[filepath.ToSlash(name)] || since != nil && r.entriesFrom(since.Log).brought {
		return false
	}
	return lastRun.After(r.removedBy(path).Add(-longestWalk))
}

// stashIsLatest reports whether nothing has moved HEAD since the last stash was logged.
func (r *Repo) stashIsLatest() bool {
	log := r.stashes()
	return log.size > 0 && log.modified >= r.stamp(headLog).modified
}

// stashRemoved reports whether a stash of named files took a new one away. Git then writes the index.
func (r *Repo) stashRemoved(path string) bool {
	index, removed := r.stamp("index").modified, r.removedBy(path).UnixNano()
	logged := r.stashes().modified
	return r.stashIsLatest() && logged <= removed && removed <= index && index-logged < int64(longestStall)
}
