package room

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session/foldersync"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// gitSettles is how long after git's work its changes have all been noticed.
const gitSettles = 500 * time.Millisecond

// folderGit follows git for a whole folder. One mark serves every file that is at
// rest: it says where git stood when the folder was last known to be as expected.
type folderGit struct {
	folder *Folder
	root   string
	runs   *gitdir.Runs // of the whole folder's repository; it belongs to the worker

	mu      sync.Mutex
	repos   map[string]*repository // by their roots; that of the whole folder under its own
	mark    gitMark
	next    gitMark // what the mark becomes, unless git does more
	nextDue time.Time
}

type gitMark struct {
	gitdir.Mark
	Activity string `json:"activity"`
}

func newFolderGit(f *Folder, root string) (*folderGit, error) {
	g := &folderGit{folder: f, root: root, repos: map[string]*repository{}}
	return g, readSetting(f.store, gitKey, &g.mark)
}

// around returns the work tree of a file, or nil, and where git stood if that is known.
func (g *folderGit) around(path string) (*repository, *gitdir.Mark) {
	dir := filepath.Dir(path)
	for ; len(dir) > len(g.root); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
			break
		}
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.repos[dir] == nil {
		g.repos[dir] = findRepository(path)
	}
	if dir != g.root || g.repos[dir] == nil || g.mark.Activity == "" {
		return g.repos[dir], nil
	}
	// Git pulls into no file that has changes of its own. It does not count as tracked, so that `git rm` is a removal like any other.
	mark := g.mark.Mark
	mark.Clean = true
	return g.repos[dir], &mark
}

func (g *folderGit) main() *repository {
	repo, _ := g.around(filepath.Join(g.root, ".esbt"))
	return repo
}

// moved reports whether a switch, a stash, a reset or a rebase made or removed a file.
func (g *folderGit) moved(path string) bool {
	repo, since := g.around(path)
	if repo == nil {
		return false
	}
	deed := repo.Explain(path, since)
	return deed != gitdir.Nothing && deed != gitdir.Brought
}

// cleaned reports whether `git clean` may be what removed a file.
func (g *folderGit) cleaned(path string) bool {
	repo, since := g.around(path)
	if repo == nil {
		return false
	}
	lastRun := time.Now()
	if g.runs != nil && repo == g.main() {
		lastRun = g.runs.Last()
	}
	repo.mu.Lock()
	defer repo.mu.Unlock()
	return repo.MayHaveCleaned(path, since, lastRun)
}

// chooseByGit decides between a file and the room's text for it. If git holds just one of them, that one can give way with no loss.
func (t *text) chooseByGit(path string) foldersync.Choice {
	h := t.folder.home
	repo, _ := h.git.around(h.abs(path))
	raw, _, err := h.disk.Load().Read(path)
	if err != nil || repo == nil {
		return foldersync.NoChoice
	}
	file, err := textfile.Decode(path, raw, "")
	if err == nil {
		file, err = file.With(t.snapshot().Text())
	}
	if err != nil {
		return foldersync.NoChoice
	}
	repo.mu.Lock()
	defer repo.mu.Unlock()
	switch mine, theirs := repo.Has(h.abs(path), rope.Share(raw)), repo.Has(h.abs(path), rope.Share(file.Raw)); {
	case mine == theirs:
		return foldersync.NoChoice
	case mine:
		return foldersync.TakeTheirs
	}
	return foldersync.KeepMine
}

func (g *folderGit) close() {
	if g.runs != nil {
		g.runs.Close()
	}
}

// awaitRest waits while git is writing files.
func (g *folderGit) awaitRest(ctx context.Context) {
	for repo := g.main(); repo != nil && repo.Busy() && ctx.Err() == nil; {
		time.Sleep(20 * time.Millisecond)
	}
}

// advance moves the mark, once all that git did has been taken in or paused. When git has logged something
// it asks for a scan: the watcher may be late, and a pull that the mark has passed looks like a checkout.
func (g *folderGit) advance(settled bool) (scan bool) {
	g.mu.Lock()
	repo := g.repos[g.root]
	g.mu.Unlock()
	if repo == nil {
		return false
	}
	if g.runs == nil {
		g.runs = repo.WatchRuns()
	}
	g.runs.Last()
	activity := fmt.Sprint(repo.Activity())
	g.mu.Lock()
	defer g.mu.Unlock()
	now := gitMark{g.mark.Mark, activity}
	if g.mark.Activity != activity || g.next != g.mark {
		now.Mark = repo.Mark(filepath.Join(g.root, ".esbt"), nil)
	}
	switch {
	case now != g.next || repo.Busy():
		last := cmp.Or(g.next, g.mark)
		scan = now.Log != last.Log || now.Stashes != last.Stashes
		g.next, g.nextDue = now, time.Now().Add(gitSettles)
	case now != g.mark && settled && time.Now().After(g.nextDue):
		g.mark = now
		batch := store.Batch{Settings: []store.Setting{settingOf(gitKey, now)}}
		g.folder.journal.add(entry{work: func() error { return g.folder.store.Apply(batch) }})
	}
	return scan
}
