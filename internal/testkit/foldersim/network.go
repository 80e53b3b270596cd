package foldersim

import (
	"fmt"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/project"
)

// message is on its way over a link. Those of one link arrive in order.
type message struct {
	to     *link // the receiver's end
	gossip bool  // it may be lost while the link stays
	arrive func(*link)
}

// link is a peer's end of its connection to another.
type link struct {
	*peer
	far          *link
	theirs       project.Standing
	told         *project.Standing
	using        []*text
	compared     bool // once, since the link began
	lastCompared [2]project.Standing

	comparing, fetching round
}

// round is a catch-up that is repeated whenever a standing changes.
type round struct {
	due     bool
	waiting int // requests that have no answer yet
	notTill time.Time
}

func pairOf(a, b *peer) [2]int { return [2]int{min(a.index, b.index), max(a.index, b.index)} }

// connect links the running peers that nothing keeps apart.
func (w *world) connect() {
	for i, a := range w.peers {
		for _, b := range w.peers[:i] {
			if a.process != nil && b.process != nil && a.links[b.index] == nil && !w.cut[pairOf(a, b)] {
				near, far := &link{peer: a}, &link{peer: b}
				near.far, far.far = far, near
				a.links[b.index], b.links[a.index] = near, far
			}
		}
	}
}

func (p *peer) dropLink(other *peer) {
	if p.process == nil || p.links[other.index] == nil {
		return
	}
	near := p.links[other.index]
	for _, l := range []*link{near, near.far} {
		l.links[l.far.index] = nil
		p.inFlight = slices.DeleteFunc(p.inFlight, func(m message) bool { return m.to == l })
		for _, t := range l.using {
			t.users--
		}
	}
	near.tell(project.Met{Peer: near.name()})
	near.far.tell(project.Met{Peer: near.far.name()})
}

func (p *peer) cutFrom(other *peer) {
	p.cut[pairOf(p, other)] = true
	p.dropLink(other)
}

func (p *peer) isolate() {
	for _, other := range p.peers {
		p.cutFrom(other)
	}
}

// name is that of the peer at the far end.
func (l *link) name() string { return fmt.Sprint("peer ", l.far.index) }

func (l *link) send(arrive func(*link)) {
	l.inFlight = append(l.inFlight, message{to: l.far, arrive: arrive})
}

func related(a, b project.Standing) bool { return a.Lineage != 0 && a.Lineage == b.Lineage }

// broadcast reaches the linked peers that are known to be of this lineage.
func (p *peer) broadcast(arrive func(*link)) {
	for _, l := range p.links {
		if l != nil && related(p.machine.Standing(), l.theirs) {
			p.inFlight = append(p.inFlight, message{l.far, true, func(far *link) {
				if related(far.machine.Standing(), far.theirs) {
					arrive(far)
				}
			}})
		}
	}
}

// deliver reports whether anything was on its way.
func (w *world) deliver(count int) (delivered bool) {
	for ; count > 0 && len(w.inFlight) > 0; count-- {
		to := pick(w, w.inFlight).to
		i := slices.IndexFunc(w.inFlight, func(m message) bool { return m.to == to })
		next := w.inFlight[i]
		w.inFlight, delivered = slices.Delete(w.inFlight, i, i+1), true
		next.arrive(to)
	}
	return delivered
}

func (p *peer) loseGossip() {
	p.inFlight = slices.DeleteFunc(p.inFlight, func(m message) bool { return m.gossip && m.to.peer == p })
}

func (l *link) addReady(pieces []func()) []func() {
	if l.told == nil || *l.told != l.machine.Standing() {
		pieces = append(pieces, l.beat)
	}
	if l.comparing.ready(l.now) {
		pieces = append(pieces, l.compare)
	}
	if l.fetching.ready(l.now) {
		pieces = append(pieces, l.fetch)
	}
	return pieces
}

func (r *round) ready(now time.Time) bool { return r.due && r.waiting == 0 && !now.Before(r.notTill) }

func (l *link) stir() { l.comparing.due, l.fetching.due = true, true }

func (l *link) beat() {
	mine := l.machine.Standing()
	l.told = &mine
	l.stir()
	l.send(func(far *link) {
		far.theirs = mine
		far.tell(project.Met{Peer: far.name(), Name: far.name(), Standing: &mine})
		for _, each := range far.links {
			if each != nil {
				each.stir()
			}
		}
	})
}

// ask has the far end work out an answer, and then takes that here. After a refusal the round is tried again.
func (l *link) ask(r *round, answer func(far *link) bool, take func(answered bool)) {
	r.waiting++
	l.send(func(far *link) {
		answered := answer(far)
		far.send(func(*link) {
			if r.waiting--; !answered {
				l.tryAgain(r)
			}
			take(answered)
		})
	})
}

func (l *link) tryAgain(r *round) {
	r.due, r.notTill, l.lastCompared = true, l.now.Add(time.Second), [2]project.Standing{}
}
