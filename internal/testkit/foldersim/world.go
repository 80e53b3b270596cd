package foldersim

import (
	"bytes"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc/filesite"
	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/project/manifest"
	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// moment is how far the clock moves at a time.
const moment = 350 * time.Millisecond

// world is the peers and the network between them.
type world struct {
	peers    []*peer
	cut      map[[2]int]bool
	inFlight []message
	oracle

	now    time.Time
	random *rand.Rand
	sites  uint64
	trace  strings.Builder
}

func (w *world) logf(format string, args ...any) { fmt.Fprintf(&w.trace, format+"\n", args...) }

func pick[T any](w *world, from []T) T { return from[w.random.IntN(len(from))] }

func sortedIDs[V any](byID map[manifest.ID]V) []manifest.ID {
	return slices.SortedFunc(maps.Keys(byID), func(a, b manifest.ID) int { return bytes.Compare(a[:], b[:]) })
}

func (w *world) newSite() uint64 {
	for {
		w.sites++
		if site := w.sites * 0x9e3779b97f4a7c15; !filesite.Is(site) {
			return site
		}
	}
}

// begin gives the even peers equal clones, and the odd ones empty folders.
func (w *world) begin(s simulator.Schedule) {
	w.now, w.random = time.Unix(1e9, 0), rand.New(rand.NewPCG(0, 0))
	w.cut, w.oracle = map[[2]int]bool{}, newOracle()
	first := map[string]string{}
	for _, path := range []string{"a", "b", "src/a", "src/c", "src/sub/d"} {
		first[path] = w.newText()
	}
	first["logo"] = w.newBinary()
	for i := range s.Peers {
		p := &peer{world: w, index: i, store: newStore(), disk: newDisk()}
		w.peers = append(w.peers, p)
		if i%2 == 0 {
			for _, path := range slices.Sorted(maps.Keys(first)) {
				p.put(path, first[path], false)
			}
		}
		p.start()
	}
	if !s.Unrelated {
		w.rest()
		w.expect("the first sync", first)
		w.expectNoQuestion()
	}
	w.trace.Reset()
}

// pass lets time go by, with every disk and link keeping up.
func (w *world) pass() {
	w.now = w.now.Add(moment)
	w.connect()
	for rounds, busy := 0, true; busy; rounds++ {
		busy = w.deliver(1 + w.random.IntN(8))
		for _, p := range w.peers {
			busy = p.work(1+w.random.IntN(8)) || busy
		}
		if rounds > 5000 {
			fail("the peers never stop working")
		}
	}
}

// rest lets time pass until nothing has happened for longer than any pause of the machines.
func (w *world) rest() {
	for quiet, rounds := 0, 0; time.Duration(quiet)*moment < restFor+2*moment; rounds++ {
		length := w.trace.Len()
		w.pass()
		if quiet++; w.trace.Len() != length {
			quiet = 0
		}
		if rounds > 200 {
			fail("the peers never come to rest")
		}
	}
	for _, p := range w.peers {
		if p.process != nil && p.unmounted == nil && p.machine.Question() == nil {
			clear(p.vacated)
		}
	}
}

// mend starts every peer, joins them all, and waits.
func (w *world) mend() {
	clear(w.cut)
	for _, p := range w.peers {
		if p.fuse = 0; p.process != nil && p.apart {
			p.crash()
		}
		p.start()
	}
	w.rest()
}

func (p *peer) hasQuestion() bool { return p.process != nil && p.machine.Question() != nil }

// settleAndCheck mends everything, answers every question, and holds the result to the promises.
func (w *world) settleAndCheck() map[string]string {
	w.logf("settle")
	w.mend()
	for rounds := 0; slices.ContainsFunc(w.peers, (*peer).hasQuestion); rounds++ {
		w.peers[slices.IndexFunc(w.peers, (*peer).hasQuestion)].answer(project.TakeTheirs)
		if w.mend(); rounds > 20 {
			fail("the questions never end")
		}
	}
	files := w.peers[0].contents()
	w.expect("peer 0's folder", files)
	for _, p := range w.peers {
		p.checkAtRest(w.peers[0])
	}
	w.checkWords(files)
	w.startOver(files)
	return files
}

// expect holds every peer's folder to some files.
func (w *world) expect(what string, files map[string]string) {
	for _, p := range w.peers {
		p.expectHere(what, files)
	}
}

func (p *peer) expectHere(what string, files map[string]string) {
	has := p.contents()
	for _, path := range slices.Sorted(maps.Keys(merged(has, files))) {
		if has[path] != files[path] {
			fail("%s: peer %d has %s at %s, and not %s", what, p.index, brief(has[path]), path, brief(files[path]))
		}
	}
}

func merged(a, b map[string]string) map[string]string {
	both := maps.Clone(a)
	maps.Copy(both, b)
	return both
}

func (w *world) expectNoQuestion() {
	if i := slices.IndexFunc(w.peers, (*peer).hasQuestion); i >= 0 {
		fail("peer %d is asked for no reason: %+v", i, *w.peers[i].machine.Question())
	}
}

// checkAtRest holds a peer's store to its disk, and its modes and standing to another's.
func (p *peer) checkAtRest(other *peer) {
	stored := map[string]string{}
	for want := range p.machine.Manifest().Files() {
		stored[want.Path], _ = p.textOf(want.ID)
	}
	p.expectHere("its own store", stored)
	for _, path := range p.paths() {
		if p.files[path].executable != other.files[path].executable {
			fail("peers %d and %d differ in the mode of %s", p.index, other.index, path)
		}
	}
	if status := p.machine.Status(); status.Problem != "" || status.Awaited > 0 {
		fail("peer %d is not at rest: %+v", p.index, status)
	}
	if mine, theirs := p.machine.Standing(), other.machine.Standing(); mine.Entries != theirs.Entries || mine.Texts != theirs.Texts {
		fail("peers %d and %d have equal files, but stand at %+v and %+v", p.index, other.index, mine, theirs)
	}
}
