package simulator

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/doc"
)

// longAbsence is more than a short drop.
const longAbsence = time.Minute

// world is the peers, the network between them and their shared repository.
type world struct {
	peers    []*peer
	cut      map[[2]int]bool
	inFlight []message
	commits  []string
	oracle

	now         time.Time
	random      *rand.Rand
	lastWord    rune
	settledWord rune // the last that was written before the peers last settled
	unrelated   bool
	bareKeys    bool
	sites       uint64
	authors     map[uint64]string // by site
	trace       strings.Builder
}

func (w *world) logf(format string, args ...any) { fmt.Fprintf(&w.trace, format+"\n", args...) }

func (w *world) begin(s Schedule) {
	w.now, w.random = time.Unix(1e9, 0), rand.New(rand.NewPCG(0, 0))
	w.cut, w.commits = map[[2]int]bool{}, []string{cmp.Or(s.text, w.firstText())}
	w.authors = map[uint64]string{}
	w.bareKeys = s.BareKeys
	w.oracle, w.unrelated = newOracle(w.commits[0]), s.Unrelated
	for i := range s.Peers {
		p := &peer{world: w, index: i, store: store{notes: map[string][]byte{}, bases: map[string]*doc.Snapshot{}}}
		p.name, p.file = cmp.Or(s.file, "notes"), &inode{w.commits[0]}
		if s.Unrelated && i%2 == 1 {
			p.file.text = w.newWord() + "\n" + w.newWord() + "\n"
			p.saved("", p.file.text)
		}
		w.peers = append(w.peers, p)
	}
	for _, p := range w.peers {
		p.start()
		p.finishWork()
	}
	w.trace.Reset()
}

// pass lets time go by, with every disk and link keeping up.
func (w *world) pass(d time.Duration) {
	w.now = w.now.Add(d)
	for _, p := range w.peers {
		p.tick()
		p.finishWork()
		p.beat()
	}
	w.deliver(10_000)
	if len(w.inFlight) > 0 {
		fail("the peers never stop talking")
	}
}

// rest lets time pass until the peers that run have nothing left to do.
func (w *world) rest() {
	for quiet, rounds := 0, 0; quiet < 3; rounds++ {
		length := w.trace.Len()
		w.pass(700 * time.Millisecond)
		quiet++
		if w.trace.Len() != length || slices.ContainsFunc(w.peers, (*peer).hasWork) {
			quiet = 0
		}
		if rounds > 100 {
			fail("the peers never come to rest")
		}
	}
}

func (p *peer) hasWork() bool { return p.process != nil && (p.touched || len(p.pending) > 0) }

// settleAndCheck mends everything, answers every question, and holds the result to the promises.
func (w *world) settleAndCheck() string {
	w.logf("settle")
	clear(w.cut)
	for _, p := range w.peers {
		p.writer, p.buffer = nil, nil
		p.start()
		p.touched = true
	}
	hasQuestion := func(p *peer) bool { return p.machine.Status().Question != nil }
	for rounds := 0; ; rounds++ {
		w.rest()
		i := slices.IndexFunc(w.peers, hasQuestion)
		if i < 0 {
			break
		}
		w.peers[i].answer(doc.TakeTheirs)
		if rounds > 20 {
			fail("the questions never end")
		}
	}
	text := w.peers[0].screen.String()
	for _, p := range w.peers {
		if p.screen.String() != text || p.text() != text || p.store.doc().String() != text {
			fail("peer 0 has %q, but peer %d has %q, with %q in its file", text, p.index, p.screen, p.text())
		}
		p.away, p.backup, p.cause = nil, nil, byProgram
	}
	w.checkText(text)
	w.oracle, w.settledWord = newOracle(text), firstWord+w.lastWord
	return text
}

// action is something that a step can do at a peer.
type action struct {
	name      string
	weight    int
	unrelated bool // it also belongs in a schedule of unrelated texts
	do        func(*peer)
}

func running(do func(*peer)) func(*peer) {
	return func(p *peer) {
		if p.process != nil {
			do(p)
		}
	}
}

func withFile(do func(*peer)) func(*peer) {
	return func(p *peer) {
		if p.file != nil {
			do(p)
		}
	}
}

var actions = []action{
	{"type", 10, true, running(func(p *peer) { p.typeEdit(p.randomEdit(p.screen.String())) })},
	{"type alike", 2, false, running((*peer).typeAlike)},
	{"work", 12, true, func(p *peer) { p.tick(); p.work(1 + p.random.IntN(6)) }},
	{"deliver", 12, true, func(p *peer) { p.deliver(1 + p.random.IntN(12)) }},
	{"wait", 8, true, func(p *peer) { p.now = p.now.Add(350 * time.Millisecond); p.tick(); p.beat() }},
	{"pass", 6, true, func(p *peer) { p.pass(350 * time.Millisecond); p.pass(0) }},
	{"long wait", 1, false, func(p *peer) { p.pass(longAbsence) }},
	{"start", 6, true, (*peer).start},
	{"answer", 6, true, func(p *peer) { p.answer() }},
	{"all answer", 5, true, func(p *peer) {
		for _, each := range p.peers {
			each.answer()
			each.finishWork()
		}
	}},
	{"save", 5, false, withFile(func(p *peer) { p.save(p.randomEdit(p.text()).on(p.text())) })},
	{"format", 2, false, withFile(func(p *peer) { p.save(formatted(p.text())) })},
	{"write slowly", 4, false, withFile((*peer).writeSlowly)},
	{"stale editor", 3, false, withFile((*peer).useStaleEditor)},
	{"commit", 2, false, (*peer).commit},
	{"pull", 3, false, (*peer).pull},
	{"git away", 2, false, (*peer).moveAway},
	{"git back", 3, false, (*peer).moveBack},
	{"lose keys", 2, true, func(p *peer) {
		p.inFlight = slices.DeleteFunc(p.inFlight, func(m message) bool { return m.kind == keys && m.to == p.index })
	}},
	{"cut", 3, true, func(p *peer) {
		other := p.peers[p.random.IntN(len(p.peers))]
		p.cut[linkOf(p, other)] = true
		p.dropLink(other)
	}},
	{"isolate", 2, false, (*peer).isolate},
	{"heal", 2, true, func(p *peer) { clear(p.cut); p.beat() }},
	{"crash", 3, true, (*peer).crash},
	{"quit", 1, false, (*peer).quit},
	{"back up", 1, false, func(p *peer) { p.backup = new(p.store.clone()) }},
	{"restore", 1, false, (*peer).restore},
	{"story", 1, false, func(p *peer) { stories[p.random.IntN(len(stories))](p) }},
}

// typeAlike adds a line that another peer may add too, with a word more or less.
func (p *peer) typeAlike() {
	p.typeEdit(edit{p.screen.LineStart(1), 0, []string{"call Ann\n", "call Anna\n"}[p.random.IntN(2)]})
}

func (p *peer) useStaleEditor() {
	if p.buffer == nil {
		p.buffer = p.content()
		return
	}
	p.save(p.randomEdit(*p.buffer).on(*p.buffer))
	p.buffer = nil
}

// restore puts the data folder back from its backup, and leaves the file as it is.
func (p *peer) restore() {
	if p.backup == nil {
		return
	}
	p.mayLose(func() {
		p.end()
		p.store, p.replaced, p.writer = p.backup.clone(), nil, nil
	})
	p.restored()
}
