package folder

import (
	"errors"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/esbt-edit/esbt-edit/internal/disk/vcs"
)

// tree is a work tree that holds some of the folder's files, as version control last described it.
type tree struct {
	view    *vcs.View
	outer   *tree // around it, or nil
	files   *vcs.Files
	failure error // why it lists no files
	away    error // why it is not where the room is

	above, below string // to put before our paths, and to take off them
	// chooses is false for a repository that merely lies in the folder: what it tracks was meant for another project.
	chooses bool
	// foreign says that it ignores the whole folder, which is then no part of it.
	foreign bool
}

func (t *tree) theirs(path string) string { return t.above + strings.TrimPrefix(path, t.below) }

func (t *tree) ours(theirs string) (path string, isOurs bool) {
	path, isOurs = strings.CutPrefix(theirs, t.above)
	return t.below + path, isOurs
}

// tracks reports whether a file is tracked, or anything in a folder. The tree may be nil.
func (t *tree) tracks(path string, isFolder bool) bool {
	return t != nil && (has(t.files.Tracked, t.theirs(path)) || isFolder && hasUnder(t.files.Tracked, t.theirs(path)))
}

func (t *tree) marks(path string) bool { return t != nil && has(t.files.Marked, t.theirs(path)) }

// submodule returns the commit that a folder should be at, or "" if it is no submodule.
func (t *tree) submodule(dir string) string {
	if t == nil {
		return ""
	}
	return t.files.Submodules[t.theirs(dir)]
}

// trees are those that scans have met, by the folder at which each begins.
type trees struct {
	mu        sync.Mutex
	byDir     map[string]*tree
	changes   int  // counts the times that one has changed
	unscanned bool // and that no scan of the whole folder has begun since
}

// treeAt returns the work tree that begins at a folder, or for "" also one above it. It is nil if there is none.
func (f *Folder) treeAt(dir string, outer *tree) (*tree, error) {
	find := vcs.At
	if dir == "" {
		find = vcs.Find
	}
	repo, ts := find(f.abs(dir)), &f.trees
	ts.mu.Lock()
	defer ts.mu.Unlock()
	known := ts.byDir[dir]
	if known == nil && repo == nil {
		return nil, nil
	}
	if known != nil && repo != nil && known.view.Repo.Root == repo.Root && known.view.Repo.Tool == repo.Tool {
		repo = known.view.Repo
	}
	var t *tree
	if repo != nil {
		view, err := repo.Look()
		if err != nil {
			return nil, err
		}
		t = known
		if known == nil || known.view != view || known.outer != outer {
			t, err = f.newTree(dir, view, outer)
			if err != nil {
				return nil, err
			}
		}
	}
	ts.byDir[dir] = t
	if t == nil {
		delete(ts.byDir, dir)
	}
	if t != known && known != nil {
		ts.changes++
		ts.unscanned = true
		f.forgetRules()
	}
	if t == nil || t.foreign {
		return nil, nil
	}
	return t, t.away
}

func (f *Folder) newTree(dir string, view *vcs.View, outer *tree) (*tree, error) {
	t := &tree{view: view, outer: outer, chooses: dir == "" || outer.submodule(dir) != "" && outer.chooses}
	t.files, t.failure = view.Files()
	if down, _ := filepath.Rel(view.Repo.Root, f.abs(dir)); down != "." { // both are absolute
		t.above = filepath.ToSlash(down) + "/"
		if !hasUnder(t.files.Tracked, filepath.ToSlash(down)) {
			ignored, _ := view.Ignored([]string{filepath.ToSlash(down)}) // in doubt it is a part
			t.foreign = len(ignored) > 0
		}
	} else if dir != "" {
		t.below = dir + "/"
	}
	was := f.memory.Load().Places[dir]
	var now vcs.Place
	now, t.away = view.Follow(was)
	followsOuter := view.Branch == "" && view.Underway == "" && view.Commit != "" && view.Commit == outer.submodule(dir)
	if t.away != nil && (t.foreign || followsOuter || !t.chooses && !f.sharesAnyOf(t)) {
		now, t.away = view.TakeAlong(was), nil
	}
	return t, f.rememberPlace(dir, now)
}

func (f *Folder) sharesAnyOf(t *tree) bool {
	return f.options.PlacedUnder != nil && f.options.PlacedUnder(strings.TrimSuffix(t.below, "/"))
}

func (f *Folder) rememberPlace(dir string, place vcs.Place) error {
	if place.Equal(f.memory.Load().Places[dir]) {
		return nil
	}
	return f.remember(func(m *memory) {
		places := map[string]vcs.Place{}
		maps.Copy(places, m.Places)
		places[dir], m.Places = place, places
	})
}

// sharedLook gives callers who come together one look. Each gets the result of a look that began after it asked.
type sharedLook struct {
	begun atomic.Int64

	mu      sync.Mutex
	changes int
	err     error
}

func (s *sharedLook) take(look func() (int, error)) (changes int, err error) {
	before := s.begun.Load()
	runtime.Gosched() // so that others who are about to ask do so first
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.begun.CompareAndSwap(before, before+1) {
		s.changes, s.err = look()
	}
	return s.changes, s.err
}

// lookAtTrees brings every known work tree up to date. It returns the count of their changes.
func (f *Folder) lookAtTrees() (changes int, err error) {
	book := f.newRulebook()
	for _, dir := range slices.Sorted(maps.Keys(f.memory.Load().Places)) {
		if dir != "" && f.StampAt(dir) != (Stamp{}) {
			if r := book.in(dir); r.away != nil {
				return 0, r.away
			} else if r.tree == nil || r.tree.below != dir+"/" { // it has come to be ignored
				f.trees.forget(dir)
			}
		}
	}
	away := book.in("").away
	f.trees.mu.Lock()
	defer f.trees.mu.Unlock()
	return f.trees.changes, away
}

// Steadily runs do while version control rests, with every work tree where the room is. If it could not, the
// error is a *vcs.Elsewhere or wraps vcs.ErrBusy. ErrChanged says that version control did something meanwhile.
func (f *Folder) Steadily(do func()) error {
	before, err := f.looks.take(f.lookAtTrees)
	if err != nil {
		return err
	}
	do()
	after, err := f.looks.take(f.lookAtTrees)
	if err == nil && after != before {
		return ErrChanged
	}
	return err
}

// TakeRoomAlong makes a work tree's present place the room's, if it is still the one that was reported.
func (f *Folder) TakeRoomAlong(reported *vcs.Elsewhere) error {
	f.trees.mu.Lock()
	defer f.trees.mu.Unlock()
	defer f.forgetRules()
	for dir, t := range f.trees.byDir {
		if now, isAway := errors.AsType[*vcs.Elsewhere](t.away); isAway && now.Same(reported) {
			along := *t
			along.away, f.trees.byDir[dir] = nil, &along
			return f.rememberPlace(dir, t.view.TakeAlong(f.memory.Load().Places[dir]))
		}
	}
	return nil
}

// ForgetBranches is for a folder that is new to the room, which is on whichever branch it is found on.
func (f *Folder) ForgetBranches() error {
	f.trees.mu.Lock()
	defer f.trees.mu.Unlock()
	clear(f.trees.byDir)
	return f.remember(func(m *memory) { m.Places = nil })
}

// stirred reports whether version control has done something that no scan has taken in.
func (ts *trees) stirred() bool {
	if !ts.mu.TryLock() {
		return false
	}
	defer ts.mu.Unlock()
	for _, t := range ts.byDir {
		if t.view.Repo.Stirred() {
			return true
		}
	}
	return ts.unscanned
}

func (ts *trees) forget(dir string) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	delete(ts.byDir, dir)
}

// beginScan comes before a scan of the whole folder. It forgets the work trees that have gone with their folders.
func (ts *trees) beginScan() {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	ts.unscanned = false
	maps.DeleteFunc(ts.byDir, func(_ string, t *tree) bool { return !t.view.Repo.Exists() })
}

// Versioned returns the work tree of a file and its path there, or nil.
func (f *Folder) Versioned(path string) (*vcs.View, string) {
	dir, _ := split(path)
	if t := f.recentRules().in(dir).tree; t != nil {
		return t.view, t.theirs(path)
	}
	return nil, ""
}

// ask has version control judge some paths, and keeps the verdicts for the next reads and writes.
func (f *Folder) ask(b *rulebook, paths []string, areFolders bool) error {
	m, byTree := f.memory.Load(), map[*tree][]string{}
	for _, path := range paths {
		dir, _ := split(path)
		if t := b.in(dir).tree; t != nil && t.failure == nil {
			byTree[t] = append(byTree[t], t.theirs(path))
		}
	}
	verdicts := map[string]Cause{}
	for t, theirs := range byTree {
		var filtered []string
		var filterErr error
		if !areFolders {
			filtered, filterErr = t.view.Filtered(theirs)
		}
		ignored, err := t.view.Ignored(slices.DeleteFunc(theirs, func(path string) bool { return has(t.files.Tracked, path) }))
		if err := errors.Join(err, filterErr); err != nil {
			return err
		}
		for _, theirs := range ignored {
			if path, _ := t.ours(theirs); !has(m.Received, path) {
				verdicts[path] = Ignored
			}
		}
		for _, theirs := range filtered {
			path, _ := t.ours(theirs)
			verdicts[path] = Filtered
		}
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, path := range paths {
		delete(f.verdicts, path)
	}
	maps.Copy(f.verdicts, verdicts)
	return nil
}

// Expect comes before files are made, so that one run of version control can judge all their paths.
func (f *Folder) Expect(paths ...string) error {
	b := f.recentRules()
	return f.ask(b, slices.DeleteFunc(slices.Clone(paths), func(path string) bool {
		if len(f.memory.Load().Places) == 0 {
			return true
		}
		_, err := f.locate(b, path)
		return err != nil
	}), false)
}

// verdictOn is what version control last said against a path.
func (f *Folder) verdictOn(path string) Cause {
	f.mu.Lock()
	defer f.mu.Unlock()
	if cause := f.verdicts[path]; cause != 0 && !has(f.memory.Load().Shared, path) {
		return cause
	}
	return 0
}
