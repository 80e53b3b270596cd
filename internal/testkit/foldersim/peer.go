package foldersim

import (
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
)

// peer is one machine: a store, a folder, and a process that may be running. It plays the shell.
type peer struct {
	*world
	index int
	store store
	fuse  int // the pieces of work until it crashes, or 0
	disk
	*process // nil while nothing runs
}

// process is what a crash takes.
type process struct {
	machine *project.Machine
	journal []func() // on their way to the store
	job     func()   // the next piece of the machine's job
	moving  bool     // a job that moves or removes files is under way, so no document may reach its file
	touched []string // the watcher has yet to say so
	links   [4]*link

	texts   map[manifest.ID]*text
	errands map[manifest.ID]*errand
	apart   bool // from another folder, until the next start

	typed   string      // every word that was typed in it
	unasked []time.Time // its latest deletions that nobody here agreed to
}

func (p *peer) start() {
	if p.process == nil {
		machine := project.New(project.Config{Site: p.newSite(), OnDisk: true}, p.store.load())
		p.process = &process{machine: machine, texts: map[manifest.ID]*text{}, errands: map[manifest.ID]*errand{}}
		if p.store.homeless {
			p.tell(project.Rehomed{})
		} else {
			p.tell(project.Tick{})
		}
	}
}

// crash ends the process between two effects.
func (p *peer) crash() {
	if p.process == nil {
		return
	}
	p.logf("  %d crashes", p.index)
	p.releaseUnstored(p.typed)
	p.noteVacated()
	for _, other := range p.peers {
		p.dropLink(other)
	}
	p.process = nil
}

func (p *peer) tell(event project.Event) { must(p.step(event)) }

func (p *peer) step(event project.Event) error {
	effects, err := p.machine.Step(p.now, event)
	for _, effect := range effects {
		switch e := effect.(type) {
		case project.Store:
			for _, entry := range e.Entries {
				_, present := p.machine.Manifest().File(entry.ID)
				p.logf("  %d after %T lists %.4s at %s: %v", p.index, event, entry.ID, entry.Path, present)
			}
			p.journal = append(p.journal, func() { p.store.apply(e) })
		case project.Share:
			note := manifest.Encode(e.Entries...)
			p.journal = append(p.journal, func() {
				p.broadcast(func(l *link) { l.tell(project.Heard{Lineage: l.theirs.Lineage, Entries: decode(note)}) })
			})
		case project.Wake:
			p.errand(e.ID).wake = &e
		case project.Job:
			if p.job != nil {
				fail("peer %d was given a %T before its last job was done", p.index, e)
			}
			p.job = p.stored(&p.job, func() { p.do(e) })
		}
	}
	return err
}

// stored returns a piece of work that has the journal written first, an entry each time. It stays in its slot until then.
func (p *peer) stored(slot *func(), do func()) (piece func()) {
	return func() {
		if len(p.journal) > 0 {
			p.writeEntry()
			return
		}
		*slot = nil
		do()
	}
}

func (p *peer) writeEntry() {
	p.journal[0]()
	p.journal = p.journal[1:]
}

func (p *peer) flush() {
	for len(p.journal) > 0 {
		p.writeEntry()
	}
}

func (w *world) reached(due time.Time) bool { return !due.IsZero() && !w.now.Before(due) }

// work does some pieces of work, in any order that the shell's goroutines could. It reports whether there was one.
func (p *peer) work(count int) (worked bool) {
	for ; count > 0 && p.process != nil; count-- {
		ready := p.ready()
		if len(ready) == 0 {
			break
		}
		pick(p.world, ready)()
		p.now = p.now.Add(time.Millisecond / 4)
		worked = true
		if p.fuse--; p.fuse == 0 {
			p.crash()
		}
		p.fuse = max(p.fuse, 0)
	}
	return worked
}

func (p *peer) ready() (pieces []func()) {
	if len(p.journal) > 0 {
		pieces = append(pieces, p.writeEntry)
	}
	if p.job != nil {
		pieces = append(pieces, p.job)
	}
	if len(p.touched) > 0 {
		pieces = append(pieces, p.tellTouched)
	}
	if p.reached(p.machine.Deadline()) {
		pieces = append(pieces, func() { p.tell(project.Tick{}) })
	}
	if len(p.errands) > 0 {
		pieces = append(pieces, p.runErrand)
	}
	for _, id := range sortedIDs(p.texts) {
		pieces = p.texts[id].addReady(pieces)
	}
	for _, l := range p.links {
		if l != nil {
			pieces = l.addReady(pieces)
		}
	}
	return pieces
}

func (p *peer) tellTouched() {
	paths := p.touched
	if p.touched = nil; slices.Contains(paths, ".") {
		paths = nil
	}
	p.tell(project.Touched{Paths: paths})
}
