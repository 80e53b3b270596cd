// Package gitdir tells what git did to a file, from git's own files: the index,
// its lock, and the log of HEAD. It never runs git, and writes nothing.
package gitdir

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/text/plainfile"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

const (
	// Git holds index.lock, still empty, while it writes files. An older one was left by a crash, or the checkout is huge.
	longestCheckout = 10 * time.Second
	// A lock with content is about to become the index, or waits for a commit message.
	longestFinish = time.Second
	// A stash of named files runs several commands after it has been logged. For this long no mark passes it, so that
	// it counts even if the file is changed again. A slower one is known by what it leaves.
	longestStash = 3 * time.Second
	// maxRestored is the largest file that is compared with git's objects.
	maxRestored = 64 << 20
)

// Repo is a work tree. It is not safe for concurrent use.
type Repo struct {
	root   string
	dir    string // .git, or the folder that a linked work tree's .git names
	common string // where the objects are

	index      map[string]entry // nil if it cannot be read
	indexStamp stamp
	dropped    map[string]bool // the names that the index has been seen to lose
}

// Find returns the work tree that holds a file, or nil. The path must be absolute.
func Find(path string) *Repo {
	for root := filepath.Dir(path); ; root = filepath.Dir(root) {
		dir := filepath.Join(root, ".git")
		if named, isLinked := strings.CutPrefix(firstLine(dir), "gitdir: "); isLinked {
			dir = resolve(root, named)
		}
		if _, err := os.Stat(filepath.Join(dir, "HEAD")); err == nil {
			return &Repo{root: root, dir: dir, dropped: map[string]bool{}, common: resolve(dir, firstLine(filepath.Join(dir, "commondir")))}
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
	if info, err := os.Stat(path); err != nil || !plainfile.Is(info) || info.Size() > 4096 {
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

func (r *Repo) stamp(name string) stamp { return stampAt(filepath.Join(r.dir, name)) }

func stampAt(path string) stamp {
	info, err := os.Stat(path)
	if err != nil {
		return stamp{}
	}
	return stampOf(info)
}

// Activity changes whenever git has done something that a Mark records.
type Activity struct {
	index, log stamp
	stashes    int64
}

// Activity is cheap enough to poll.
func (r *Repo) Activity() Activity {
	return Activity{r.stamp("index"), r.stamp(headLog), r.settledStashes()}
}

func (r *Repo) stashes() stamp { return stampAt(filepath.Join(r.common, "logs", "refs", "stash")) }

// settledStashes is the length of the stash's log, short of an entry that is new. Git logs a stash before it cleans the files.
func (r *Repo) settledStashes() int64 {
	log := r.stashes()
	if log.size > 0 && time.Since(time.Unix(0, log.modified)).Abs() < longestStash {
		return log.size - 1
	}
	return log.size
}

// Busy reports whether git is writing files now.
func (r *Repo) Busy() bool {
	lock := r.stamp("index.lock")
	age := time.Since(time.Unix(0, lock.modified)).Abs()
	return lock != stamp{} && (age < longestFinish || lock.size == 0 && age < longestCheckout)
}

// Mark is where git stood when a file was last known to be as expected.
type Mark struct {
	Log     int64  `json:"log"`     // the length of HEAD's log
	Stashes int64  `json:"stashes"` // and of the stash's
	Content string `json:"content"` // the ID that the index had for the file
	Tracked bool   `json:"tracked"`
	Clean   bool   `json:"clean"` // the file equalled the index
}

// Mark describes the present, in which the file at path holds raw.
func (r *Repo) Mark(path string, raw rope.Text) Mark {
	mark := Mark{Log: r.stamp(headLog).size, Stashes: r.settledStashes()}
	if e, tracked := r.entry(path); tracked {
		info, err := os.Stat(path)
		mark.Content = e.id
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
	Reworked      // it was stashed or reset, and has changed again since, as by the pop
)

// Explain tells whether git caused a change to the file at path since a mark, which is nil if there is none.
func (r *Repo) Explain(path string, since *Mark) Deed {
	info, err := os.Stat(path)
	exists := err == nil
	e, tracked := r.entry(path)
	wrote := exists && tracked && r.wrote(path, info, e, since)
	removed := !exists && !tracked && since != nil && since.Tracked && r.index != nil
	if since == nil || since.Log > r.stamp(headLog).size {
		since = &Mark{Log: r.lastEntryStart(), Stashes: r.stashes().size, Clean: true}
		if !wrote && exists {
			return Nothing
		}
	}
	log, lock := r.entriesFrom(since.Log), r.stamp("index.lock")
	rebasing := r.stamp("rebase-merge") != stamp{} || r.stamp("rebase-apply") != stamp{}
	stillWriting := exists && tracked && lock != stamp{} && lock.size == 0
	// Git logs a pull after it has written the files. A later write is another command's.
	pulled := log.brought && (since.Clean || log.committed) && (removed || exists && r.stamp(headLog).modified >= info.ModTime().UnixNano())
	// A pull needs a clean file, so after one the file's own changes must have gone somewhere.
	hadChanges := !since.Clean && !log.committed || since.Stashes > r.stashes().size
	cleaned := log.cleaned || log.brought && hadChanges && since.Content != e.id
	switch {
	case rebasing && (wrote || removed || log.brought || log.moved):
		return Rebasing
	case log.moved, stillWriting, r.stashes().size > since.Stashes:
		return Moved
	case cleaned && exists && e.stamp != stampOf(info):
		return Reworked
	case pulled && !log.cleaned:
		return Brought
	case wrote, removed, log.cleaned, !exists && !tracked && r.stashRemoved(path):
		return Moved
	}
	return Nothing
}

// wrote reports whether git put the file's present content there.
func (r *Repo) wrote(path string, file fs.FileInfo, e entry, since *Mark) bool {
	// Both `git add` and a checkout leave the index true to the file. But an added
	// file's object is written after it, and is new to the index.
	if e.stamp == stampOf(file) {
		stored, loose := r.looseSince(e.id)
		// A stash stores the old content again, however long after its entry in the log. That leaves the object's folder as it was.
		restored := r.stashIsLatest() && stampAt(filepath.Join(r.common, "objects", e.id[:2])).modified < file.ModTime().UnixNano()
		return !loose || stored.Before(file.ModTime()) || restored || since != nil && since.Content == e.id
	}
	// `git restore --source` leaves only a content that git had, and the trace of its lock.
	if r.stamp(".").modified < file.ModTime().UnixNano() || file.Size() > maxRestored || wasMoved(path) {
		return false
	}
	raw, err := os.ReadFile(path)
	return err == nil && r.hadBefore(blobID(rope.Share(raw), e.id), file.ModTime())
}
