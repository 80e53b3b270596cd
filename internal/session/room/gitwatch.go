package room

import (
	"sync"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
	"github.com/esbt-edit/esbt-edit/internal/text/rope"
)

// repository is a work tree that several keepers may ask, so that its index is read once.
type repository struct {
	mu sync.Mutex
	*gitdir.Repo
}

// findRepository returns nil if the file is in no work tree.
func findRepository(path string) *repository {
	if repo := gitdir.Find(path); repo != nil {
		return &repository{Repo: repo}
	}
	return nil
}

func (r *repository) Mark(path string, raw rope.Text) gitdir.Mark {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.Repo.Mark(path, raw)
}

func (r *repository) Explain(path string, since *gitdir.Mark) gitdir.Deed {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.Repo.Explain(path, since)
}

// gitWatch follows the repository around a kept file, if there is one.
type gitWatch struct {
	find  func() *repository // may return nil
	store func(gitdir.Mark)  // may be nil
	path  string
	repo  *repository
	seen  gitdir.Activity // at the last look

	mark    *gitdir.Mark   // where git stood when the file last matched the room
	strayed *textfile.File // what it held at the last look, if that did not
	recheck bool           // the room may have taken that in since
}

func (g *gitWatch) busy() bool { return g.repo != nil && g.repo.Busy() }

// wantsLook reports whether the mark may be out of date.
func (g *gitWatch) wantsLook() bool {
	return g.repo != nil && (g.recheck || g.repo.Activity() != g.seen)
}

// begin comes before the file is read. It reports whether git is at work.
func (g *gitWatch) begin() (busy bool) {
	if g.repo == nil {
		g.repo = g.find()
	}
	if g.repo != nil {
		g.seen, g.recheck = g.repo.Activity(), false
	}
	return g.busy()
}

// cause comes after it, and tells who made the file differ from what was expected.
func (g *gitWatch) cause(wasBusy bool, file *textfile.File, raw rope.Text, asExpected bool) docsync.Cause {
	if g.repo == nil {
		return docsync.ByProgram
	}
	var deed gitdir.Deed
	var mark gitdir.Mark
	if asExpected {
		mark = g.repo.Mark(g.path, raw)
	} else {
		deed = g.repo.Explain(g.path, g.mark)
	}
	if wasBusy || g.busy() || g.repo.Activity() != g.seen {
		return docsync.GitBusy
	}
	if asExpected {
		g.setMark(mark)
	} else {
		g.recheck, g.strayed = g.strayed != file, file
	}
	return [...]docsync.Cause{
		gitdir.Nothing: docsync.ByProgram, gitdir.Brought: docsync.GitBrought,
		gitdir.Moved: docsync.GitMoved, gitdir.Rebasing: docsync.GitRebasing, gitdir.Reworked: docsync.GitReworked,
	}[deed]
}

// wrote is told of our own saves, after which the file may have changes that git lacks.
func (g *gitWatch) wrote(raw rope.Text) {
	if g.repo != nil && g.mark != nil {
		mark := g.repo.Mark(g.path, raw)
		mark.Log = g.mark.Log // only a look shows that git has left the file alone since
		g.setMark(mark)
	}
}

func (g *gitWatch) setMark(mark gitdir.Mark) {
	if g.strayed = nil; g.mark != nil && *g.mark == mark {
		return
	}
	if g.mark = &mark; g.store != nil {
		g.store(mark)
	}
}
