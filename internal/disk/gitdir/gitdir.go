// Package gitdir tells what git did to a file, from git's own files: the index,
// its lock, and the log of HEAD. It never runs git, and writes nothing.
package gitdir

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const (
	// Git holds index.lock, still empty, while it writes files. An older one was left by a crash, or the checkout is huge.
	longestCheckout = 10 * time.Second
	// A lock with content is about to become the index, or waits for a commit message.
	longestFinish = time.Second
)

// Repo is a work tree. It is not safe for concurrent use.
type Repo struct {
	root   string
	dir    string // .git, or the folder that a linked work tree's .git names
	common string // where the objects are

	index      map[string]entry // nil if it cannot be read
	indexStamp stamp
}

// Find returns the work tree that holds a file, or nil. The path must be absolute.
func Find(path string) *Repo {
	for root := filepath.Dir(path); ; root = filepath.Dir(root) {
		dir := filepath.Join(root, ".git")
		if named, isLinked := strings.CutPrefix(firstLine(dir), "gitdir: "); isLinked {
			dir = resolve(root, named)
		}
		if _, err := os.Stat(filepath.Join(dir, "HEAD")); err == nil {
			return &Repo{root: root, dir: dir, common: resolve(dir, firstLine(filepath.Join(dir, "commondir")))}
		}
		if filepath.Dir(root) == root {
			return nil
		}
	}
}

func resolve(folder, path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}

// firstLine is "" for anything but a small regular file.
func firstLine(path string) string {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() > 4096 {
		return ""
	}
	content, _ := os.ReadFile(path) // unreadable is as good as absent
	line, _, _ := strings.Cut(string(content), "\n")
	return strings.TrimSpace(line)
}

type stamp struct {
	size     int64
	modified int64 // in Unix nanoseconds
}

func stampOf(info fs.FileInfo) stamp { return stamp{info.Size(), info.ModTime().UnixNano()} }

func (r *Repo) stamp(name string) stamp {
	info, err := os.Stat(filepath.Join(r.dir, name))
	if err != nil {
		return stamp{}
	}
	return stampOf(info)
}

// Activity changes whenever git has done something that a Mark records.
type Activity struct{ index, log stamp }

// Activity is cheap enough to poll.
func (r *Repo) Activity() Activity { return Activity{r.stamp("index"), r.stamp(headLog)} }

// Busy reports whether git is writing files now.
func (r *Repo) Busy() bool {
	lock := r.stamp("index.lock")
	age := time.Since(time.Unix(0, lock.modified)).Abs()
	return lock != stamp{} && (age < longestFinish || lock.size == 0 && age < longestCheckout)
}

// Mark is where git stood when a file was last known to be as expected.
type Mark struct {
	Log     int64 `json:"log"` // the length of HEAD's log
	Tracked bool  `json:"tracked"`
	Clean   bool  `json:"clean"` // the file equalled the index
}

// Mark describes the present, in which the file at path holds raw.
func (r *Repo) Mark(path string, raw []byte) Mark {
	mark := Mark{Log: r.stamp(headLog).size}
	if e, tracked := r.entry(path); tracked {
		info, err := os.Stat(path)
		mark.Tracked, mark.Clean = true, err == nil && (e.stamp == stampOf(info) || e.holds(raw))
	}
	return mark
}

// Deed is what git has done to a file.
type Deed int

// The deeds.
const (
	Nothing  Deed = iota
	Brought       // new commits, as by a pull, into a file that had no changes of its own
	Moved         // a switch, stash, reset, checkout or removal
	Rebasing      // and it has not finished
)

// Explain tells whether git caused a change to the file at path since a mark, which is nil if there is none.
func (r *Repo) Explain(path string, since *Mark) Deed {
	info, err := os.Stat(path)
	exists := err == nil
	e, tracked := r.entry(path)
	wrote := exists && tracked && e.stamp == stampOf(info) && !r.justAdded(e, info)
	removed := !exists && !tracked && since != nil && since.Tracked && r.index != nil
	if since == nil || since.Log > r.stamp(headLog).size {
		since = &Mark{Log: r.lastEntryStart(), Clean: true}
		if !wrote && exists {
			return Nothing
		}
	}
	log := r.entriesFrom(since.Log)
	switch {
	case r.stamp("rebase-merge") != stamp{} || r.stamp("rebase-apply") != stamp{}:
		if wrote || removed || log.brought || log.moved {
			return Rebasing
		}
	case log.moved:
		return Moved
	case exists && r.stamp("index.lock").modified != 0 && r.stamp("index.lock").size == 0 && tracked:
		return Moved
	case (wrote || removed) && log.brought && (since.Clean || log.committed):
		// Git logs a pull after it has written the files. A later write is another command's.
		if removed || r.stamp(headLog).modified >= info.ModTime().UnixNano() {
			return Brought
		}
		return Moved
	case wrote || removed:
		return Moved
	}
	return Nothing
}

// justAdded tells `git add` from a checkout, both of which leave the index true
// to the file. An added file's object is written after it, a checked-out one's before.
func (r *Repo) justAdded(e entry, file fs.FileInfo) bool {
	object, err := os.Stat(filepath.Join(r.common, "objects", e.id[:2], e.id[2:]))
	return err == nil && !object.ModTime().Before(file.ModTime())
}
