// Package vcs asks git, jj or Mercurial about a work tree, by running it. It reads none of their files, and lets them start
// no hook, filter or helper, since any of those may be a file that a peer has written. Only Fetch and Advance change anything.
//
// Paths are slash-separated, and start at the top of the work tree.
package vcs

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"
)

// tool is one kind of version control, in one work tree.
type tool interface {
	// signs returns the files that change whenever it does something, and the one that it holds while it writes others.
	signs() (files []string, lock string, err error)
	place() (Place, error)
	// continues reports whether now is the line of work that was, and not another that a person has gone to.
	continues(was, now Place) bool
	files() (*Files, error)
	ignored(paths []string) ([]string, error)
	filtered(paths []string) ([]string, error)
	conversion(path string) (Conversion, error)
	committed(path string, at Place) ([][]byte, error)
	stores(path string, content []byte) (bool, error)
	// wroteBetween is asked only if the tool has acted since after.
	wroteBetween(path string, after, before time.Time) bool
}

// kinds come in order of precedence: jj keeps a .git beside its own folder.
var kinds = []struct {
	folder, name string
	open         func(root string) tool
}{
	{".jj", "jj", func(root string) tool { return &jj{git: git{root: root}} }},
	{".git", "git", func(root string) tool { return &git{root: root} }},
	{".hg", "hg", func(root string) tool { return &hg{root: root} }},
}

// MarksTop reports whether an entry of this name makes its folder the top of a work tree.
func MarksTop(name string) bool { return name == ".jj" || name == ".git" || name == ".hg" }

// Repo is a work tree. It is safe for concurrent use.
type Repo struct {
	Root string
	Tool string // the program's name
	mark string
	tool tool

	mu    sync.Mutex
	signs []string
	lock  string
	view  *View
}

// At returns the work tree whose top is an absolute path, or nil.
func At(dir string) *Repo {
	for _, kind := range kinds {
		if r := (&Repo{Root: dir, Tool: kind.name, mark: filepath.Join(dir, kind.folder)}); r.Exists() {
			r.tool = kind.open(dir)
			return r
		}
	}
	return nil
}

// Find returns the work tree at or above an absolute path, or nil.
func Find(dir string) *Repo {
	for ; ; dir = filepath.Dir(dir) {
		if r := At(dir); r != nil || filepath.Dir(dir) == dir {
			return r
		}
	}
}

// Exists reports whether the folder is still a work tree of its kind.
func (r *Repo) Exists() bool {
	_, err := os.Lstat(r.mark)
	return err == nil
}

const (
	// rest is how long a repository must have been left alone to be believed. Git writes the files of a
	// switch, then the index, and only then says which branch it is on, with no lock held in between.
	rest = 200 * time.Millisecond
	// stopped is the same for a rebase or a merge with no conflict, which may be running still.
	stopped = 2 * time.Second
	// patience is how long Look waits.
	patience = 3 * time.Second
)

// ErrBusy means that version control is writing files, so that what they hold says nothing yet.
var ErrBusy = errors.New("version control is at work")

// Look waits until the repository rests, and describes it. It returns the same View for as long as nothing happens there.
// So files that were read between two calls are as that View explains them, if both calls returned it.
func (r *Repo) Look() (*View, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for start := time.Now(); time.Since(start) < patience; time.Sleep(rest / 10) {
		if view := r.lookOnce(); view != nil {
			return view, nil
		}
	}
	if r.isLocked() {
		return nil, fmt.Errorf("%w, or has left %s behind: if none is running, remove that", ErrBusy, r.lock)
	}
	return nil, ErrBusy
}

// lookOnce returns nil unless the repository rests.
func (r *Repo) lookOnce() *View {
	if r.view == nil || r.view.isOutdated() || r.isLocked() {
		r.view = r.ask()
	}
	view, wait := r.view, rest
	if view == nil {
		return nil
	}
	if view.Underway != "" && len(view.Conflicts) == 0 {
		wait = stopped
	}
	if time.Since(view.since) < wait {
		return nil
	}
	return view
}

// ask returns nil if something happened meanwhile.
func (r *Repo) ask() *View {
	var err error
	if r.signs == nil {
		r.signs, r.lock, err = r.tool.signs()
	}
	if r.isLocked() {
		return nil
	}
	view := &View{Repo: r, signs: r.signs, stamps: stampsOf(r.signs), asked: time.Now()}
	for _, s := range view.stamps {
		if changed := time.Unix(0, s.modified); changed.After(view.since) {
			view.since = changed
		}
	}
	if view.since.After(view.asked) { // a file server's clock
		view.since = view.asked
	}
	if err == nil {
		view.Place, err = r.tool.place()
	}
	view.failure, view.files = err, sync.OnceValues(r.tool.files)
	if view.isOutdated() {
		return nil
	}
	return view
}

// isLocked passes over a lock with content: git's is then about to become the index, or waits for a commit message.
func (r *Repo) isLocked() bool {
	info, err := os.Lstat(r.lock)
	return err == nil && (info.Size() == 0 || r.Tool != "git")
}

// Stirred reports whether Look may have news. It runs nothing and never waits.
func (r *Repo) Stirred() bool {
	if !r.mu.TryLock() {
		return false
	}
	defer r.mu.Unlock()
	return r.view == nil || r.view.isOutdated() || !r.Exists()
}

// stamp changes when a file does. The zero stamp is that of no file.
type stamp struct{ size, modified int64 }

func stampsOf(files []string) []stamp {
	stamps := make([]stamp, len(files))
	for i, file := range files {
		if info, err := os.Lstat(file); err == nil {
			stamps[i] = stamp{info.Size(), info.ModTime().UnixNano()}
		}
	}
	return stamps
}

func modifiedAt(file string) time.Time { return time.Unix(0, stampsOf([]string{file})[0].modified) }

// View is a work tree at rest.
type View struct {
	Repo *Repo
	Place
	failure error
	files   func() (*Files, error)

	signs        []string
	stamps       []stamp
	asked, since time.Time
}

func (v *View) isOutdated() bool {
	const retry = 10 * time.Second
	return !slices.Equal(v.stamps, stampsOf(v.signs)) || v.failure != nil && time.Since(v.asked) > retry
}

// ActedSince reports whether version control has done anything since some moment.
func (v *View) ActedSince(moment time.Time) bool { return !v.since.Before(moment) }

// Files is what version control says of the files. Its lists are sorted.
type Files struct {
	Tracked    []string
	Marked     []string          // those of them that it was told not to look at
	Submodules map[string]string // each with the commit that it should be at
	// Executable is set only if the bits on disk mean nothing, and then lists the files that have one.
	Executable map[string]bool
	// Run holds the absolute paths of the files and folders whose content it runs unasked.
	Run []string
}

// Files lists nothing if the program is missing or fails, and says why.
func (v *View) Files() (*Files, error) {
	if v.failure != nil {
		return &Files{}, v.failure
	}
	files, err := v.files()
	if err != nil {
		return &Files{}, err
	}
	return files, nil
}

// Ignored returns those of some untracked paths that are ignored. They need not exist.
func (v *View) Ignored(paths []string) ([]string, error) { return v.pick(v.Repo.tool.ignored, paths) }

// Filtered returns those of some paths whose files differ on purpose from what is committed, as git-crypt's do.
func (v *View) Filtered(paths []string) ([]string, error) { return v.pick(v.Repo.tool.filtered, paths) }

func (v *View) pick(ask func([]string) ([]string, error), paths []string) ([]string, error) {
	if v.failure != nil || len(paths) == 0 {
		return nil, v.failure
	}
	return ask(paths)
}

// Committed returns the latest versions of a file in the history of the present commit. In doubt there are none.
func (v *View) Committed(path string) [][]byte {
	if v.failure != nil {
		return nil
	}
	versions, _ := v.Repo.tool.committed(path, v.Place)
	return versions
}

// WroteBetween reports whether version control gave a file a version of its own between two times of that file,
// as `git restore f; echo >> f` does. Such a version may be gone before anyone can read it.
func (v *View) WroteBetween(path string, after, before time.Time) bool {
	return v.failure == nil && v.ActedSince(after) && v.Repo.tool.wroteBetween(path, after, before)
}

// Stores reports whether version control may be where a file's bytes came from. In doubt it may.
func (v *View) Stores(path string, content []byte) bool {
	if v.failure != nil {
		return true
	}
	stored, err := v.Repo.tool.stores(path, content)
	return stored || err != nil
}
