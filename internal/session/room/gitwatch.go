package room

import (
	"encoding/json"

	"github.com/esbt-edit/esbt-edit/internal/disk/gitdir"
	"github.com/esbt-edit/esbt-edit/internal/disk/store"
	"github.com/esbt-edit/esbt-edit/internal/disk/textfile"
	"github.com/esbt-edit/esbt-edit/internal/session/docsync"
)

// gitWatch follows the repository around a kept file, if there is one.
type gitWatch struct {
	room *Room
	path string
	repo *gitdir.Repo
	seen gitdir.Activity // at the last look

	mark    *gitdir.Mark   // where git stood when the file last matched the room
	strayed *textfile.File // what it held at the last look, if that did not
	recheck bool           // the room may have taken that in since
}

func (g *gitWatch) key() string { return "git:" + g.path }

func (g *gitWatch) load() error {
	stored, err := g.room.store.Setting(g.key())
	if json.Unmarshal(stored, &g.mark) != nil {
		g.mark = nil
	}
	return err
}

func (g *gitWatch) busy() bool { return g.repo != nil && g.repo.Busy() }

// wantsLook reports whether the mark may be out of date.
func (g *gitWatch) wantsLook() bool {
	return g.repo != nil && (g.recheck || g.repo.Activity() != g.seen)
}

// begin comes before the file is read. It reports whether git is at work.
func (g *gitWatch) begin() (busy bool) {
	if g.repo == nil {
		g.repo = gitdir.Find(g.path)
	}
	if g.repo != nil {
		g.seen, g.recheck = g.repo.Activity(), false
	}
	return g.busy()
}

// cause comes after it, and tells who made the file differ from what was expected.
func (g *gitWatch) cause(wasBusy bool, file *textfile.File, asExpected bool) docsync.Cause {
	if g.repo == nil {
		return docsync.ByProgram
	}
	var deed gitdir.Deed
	var mark gitdir.Mark
	if asExpected {
		mark = g.repo.Mark(g.path, file.Raw)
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
		gitdir.Moved: docsync.GitMoved, gitdir.Rebasing: docsync.GitRebasing,
	}[deed]
}

// wrote is told of our own saves, after which the file may have changes that git lacks.
func (g *gitWatch) wrote(file *textfile.File) {
	if g.repo != nil && g.mark != nil {
		mark := g.repo.Mark(g.path, file.Raw)
		mark.Log = g.mark.Log // only a look shows that git has left the file alone since
		g.setMark(mark)
	}
}

func (g *gitWatch) setMark(mark gitdir.Mark) {
	if g.strayed = nil; g.mark != nil && *g.mark == mark {
		return
	}
	g.mark = &mark
	encoded, _ := json.Marshal(mark) // a struct of plain values
	g.room.journal.add(entry{log: g.room.store.Text(), settings: []store.Setting{{Key: g.key(), Value: encoded}}})
}
