package simulator

import (
	"cmp"
	"maps"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
)

// peer is one machine: a store, a file, and a process that may be running. It plays the shell.
type peer struct {
	*world
	index    int
	viewer   bool
	readOnly bool // from its next start
	store    store
	backup   *store
	disk
	*process // nil while nothing runs
}

// store is what outlasts a process.
type store struct {
	deltas      []crdt.Delta
	lineages    [][]byte
	notes       map[string][]byte
	bases       map[string]*doc.Snapshot // by file
	saving      *doc.Snapshot
	lastKept    string
	checkpoints []string
}

func (s store) clone() store {
	s.deltas, s.lineages, s.checkpoints = slices.Clone(s.deltas), slices.Clone(s.lineages), slices.Clone(s.checkpoints)
	s.notes, s.bases = maps.Clone(s.notes), maps.Clone(s.bases)
	return s
}

func (s store) doc() *crdt.Doc {
	doc := crdt.New(1)
	for _, delta := range s.deltas {
		must(doc.Merge(delta))
	}
	return doc
}

// process is what a crash takes.
type process struct {
	machine *doc.Machine
	screen  *crdt.Doc
	pending []doc.Effect // on their way to the disk
	stamp   int
	heard   map[int]message // each peer's newest lineage
	asking  map[int]bool
	looked  *string // what the file held at the last look or save; nil if it was missing
	touched bool    // the watcher has yet to say so

	// The shell stores a file's change and the base that it leads to in one transaction.
	done      int                   // effects so far
	basesWith map[int]*doc.Snapshot // by the number of the effect that stores the change
}

func (p *peer) newSite() uint64 {
	for {
		// Not from the step's own numbers, which may come again.
		p.sites++
		if site := p.sites * 0x9e3779b97f4a7c15; !filesite.Is(site) {
			return site
		}
	}
}

func (p *peer) person() string { return [...]string{"ana", "ben", "cy", "dee", "eli"}[p.index] }

func (p *peer) start() {
	if p.process != nil {
		return
	}
	config := doc.Config{Site: p.newSite(), Launch: p.newSite(), File: p.name, FileKey: p.name, ReadOnly: p.readOnly, Name: p.person(), Author: func(site uint64) string { return p.authors[site] }}
	machine, err := doc.New(config, doc.Stored{Text: p.store.doc(), Lineages: p.store.lineages, Notes: p.store.notes})
	must(err)
	p.process = &process{machine: machine, screen: machine.Fork(p.newSite()), heard: map[int]message{}, asking: map[int]bool{}, basesWith: map[int]*doc.Snapshot{}}
	p.authors[p.screen.Site()] = p.person()
	p.step(doc.Tick{})
	p.step(doc.RoleChanged{Viewer: p.viewer})
	for opened := false; !opened; opened, _ = machine.FileOpened() {
		p.work(1)
	}
	p.beat()
}

// crash ends the process between two effects.
func (p *peer) crash() {
	if p.process != nil {
		p.mayLose(func() { p.end() })
	}
}

func (p *peer) quit() {
	if p.process != nil {
		p.step(doc.Leaving{})
		p.finishWork()
		p.end()
	}
}

func (p *peer) end() {
	p.process = nil
	for _, other := range p.peers {
		p.dropLink(other)
	}
}

func (p *peer) step(event doc.Event) {
	var before *crdt.Doc
	effects, err := p.machine.Step(p.now, event)
	must(err)
	edits := 0 // the number of the effect that stores this step's
	for _, effect := range effects {
		switch e := effect.(type) {
		case doc.StoreEdits:
			p.pending = append(p.pending, effect)
			edits = p.done + len(p.pending)
		case doc.StoreBase:
			p.pending, p.basesWith[edits] = append(p.pending, effect), e.Base
		case doc.Show:
			if before == nil {
				before = p.screen.Fork(1)
			}
			must(p.screen.Merge(e.Delta))
		case doc.Publish:
			p.broadcast(message{kind: keys, delta: e.Delta, follows: e.Follows})
		case doc.Push:
			p.broadcast(message{kind: push, on: e.On, parts: partsOf(e.Answer)})
			p.beat()
		case doc.Announce:
			p.beat()
		case doc.TellPlace:
			p.logf("  %d shows %q", p.index, e.Texts)
			p.shown = append(p.shown, shownPlace{p.index, e.Texts[0] + e.Texts[1]})
		case doc.Tell, doc.TellRemoved:
		default:
			p.pending = append(p.pending, effect)
		}
	}
	if before != nil && !before.Version().Equal(p.screen.Version()) {
		p.logf("  %d after %T: %q", p.index, event, p.screen)
		p.checkStep(effects, before)
	}
}

// tick gives the machine the events that are due.
func (p *peer) tick() {
	if p.process == nil {
		return
	}
	if p.touched {
		p.touched = false
		p.step(doc.Touched{})
	}
	if due := p.machine.Deadline(); !due.IsZero() && !p.now.Before(due) {
		p.step(doc.Tick{})
	}
}

func (p *peer) finishWork() {
	for p.process != nil && len(p.pending) > 0 {
		p.work(1)
	}
}

// work carries out the next effects on the disk.
func (p *peer) work(count int) {
	for ; count > 0 && p.process != nil && len(p.pending) > 0; count-- {
		effect := p.pending[0]
		p.pending, p.done = p.pending[1:], p.done+1
		s := &p.store
		switch e := effect.(type) {
		case doc.StoreEdits:
			s.deltas = append(s.deltas, e.Delta)
			if base := p.basesWith[p.done]; base != nil {
				s.bases[p.name], s.saving, s.lastKept = base, nil, p.name
			}
		case doc.StoreLineage:
			s.lineages = append(s.lineages, e.Lineage)
		case doc.StoreCheckpoint:
			s.checkpoints = append(s.checkpoints, e.Text())
		case doc.StoreNote:
			s.notes[e.Key] = e.Value
			if e.Value == nil {
				delete(s.notes, e.Key)
			}
		case doc.StoreBase:
			s.bases[p.name], s.saving, s.lastKept = e.Base, nil, p.name
		case doc.StoreSaving:
			s.saving = e.State
		case doc.Claim:
			base := cmp.Or(s.bases[p.name], doc.NewSnapshot(crdt.New(1)))
			p.step(doc.Claimed{Text: p.content(), Base: base, Saving: s.saving, KeptSince: s.lastKept})
		case doc.Look:
			p.look(e)
		case doc.Write:
			p.write(e)
		case doc.BackUp:
			p.backups = append(p.backups, e.Text.Text())
			p.step(doc.BackedUp{Name: "a backup"})
		default:
			fail("an unknown effect: %T", effect)
		}
	}
}

func (p *peer) typeEdit(e edit) {
	before := p.screen.String()
	must(p.screen.Delete(e.pos, e.remove))
	must(p.screen.Insert(e.pos, e.insert))
	p.logf("  %d types: %q", p.index, p.screen)
	p.typed(before, p.screen.String())
	p.step(doc.Typed{Delta: p.screen.Flush()})
}

// answer gives one of the wanted answers to an open question, or with none wanted any.
func (p *peer) answer(wanted ...doc.Choice) {
	if p.process == nil || p.machine.Status().Question == nil {
		return
	}
	q := p.machine.Status().Question
	choices := slices.DeleteFunc(slices.Clone(q.Choices), func(c doc.Choice) bool {
		return c == doc.StayApart || len(wanted) > 0 && !slices.Contains(wanted, c)
	})
	choice := choices[p.random.IntN(len(choices))]
	p.logf("  %d answers %q with %d", p.index, q.ID, choice)
	p.answered(q.Kind, choice)
	p.step(doc.Answered{Question: q.ID, Choice: choice})
}
