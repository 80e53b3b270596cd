package simulator

import (
	"errors"
	"fmt"
	"slices"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/doc"
)

type messageKind int

const (
	keys messageKind = iota
	heartbeat
	ask
	answer
	push
)

// message is on its way between two running peers, and may overtake any other.
type message struct {
	kind     messageKind
	from, to int
	stamp    int
	lineage  []byte
	version  crdt.Version
	delta    crdt.Delta
	follows  []doc.ID
	ask      doc.Ask // an answer has it too, so that its reader need not keep it
	tries    int
	on       uint64
	parts    [][]byte
}

func (p *peer) linkedTo(other *peer) bool {
	return p != other && p.process != nil && other.process != nil && !p.cut[linkOf(p, other)]
}

func linkOf(a, b *peer) [2]int { return [2]int{min(a.index, b.index), max(a.index, b.index)} }

func (p *peer) send(to *peer, m message) {
	if p.linkedTo(to) && (!p.viewer || m.kind == ask) {
		p.stamp++
		m.from, m.to, m.stamp, m.lineage = p.index, to.index, p.stamp, p.machine.Lineage()
		p.inFlight = append(p.inFlight, m)
	}
}

func (p *peer) broadcast(m message) {
	for _, other := range p.peers {
		p.send(other, m)
	}
}

func (p *peer) beat() {
	if p.process != nil {
		p.broadcast(message{kind: heartbeat, version: p.machine.Version()})
	}
}

// dropLink loses what is on its way, and has each side see the other go.
func (p *peer) dropLink(other *peer) {
	p.inFlight = slices.DeleteFunc(p.inFlight, func(m message) bool {
		return linkOf(p.peers[m.from], p.peers[m.to]) == linkOf(p, other)
	})
	for _, pair := range [][2]*peer{{p, other}, {other, p}} {
		stays, goes := pair[0], pair[1]
		if stays.process != nil && stays.heard[goes.index].stamp > 0 {
			delete(stays.heard, goes.index)
			delete(stays.asking, goes.index)
			stays.step(doc.Met{Peer: fmt.Sprint(goes.index)})
		}
	}
}

func (p *peer) isolate() {
	for _, other := range p.peers {
		p.cut[linkOf(p, other)] = true
		p.dropLink(other)
	}
}

// setViewer closes the peer's links, as any change of role does.
func (p *peer) setViewer(viewer bool) {
	for _, other := range p.peers {
		p.dropLink(other)
	}
	p.viewer = viewer
	if p.process != nil {
		p.step(doc.RoleChanged{Viewer: viewer})
	}
}

// deliver hands over some messages, mostly the oldest first.
func (w *world) deliver(count int) {
	for ; count > 0 && len(w.inFlight) > 0; count-- {
		i := 0
		if w.random.IntN(4) == 0 {
			i = w.random.IntN(len(w.inFlight))
		}
		m := w.inFlight[i]
		w.inFlight = slices.Delete(w.inFlight, i, i+1)
		w.peers[m.to].receive(m)
	}
}

// receive does what p2p does.
func (p *peer) receive(m message) {
	sender, id := p.peers[m.from], fmt.Sprint(m.from)
	if m.stamp > p.heard[m.from].stamp {
		p.heard[m.from] = m
	}
	p.step(doc.Met{Peer: id, Name: id, Lineage: p.heard[m.from].lineage})
	together, mine := p.machine.Together(id), p.machine.Version()
	switch {
	case m.kind == answer:
		p.asking[m.from] = false
		if !together || m.parts == nil {
			return
		}
		caughtUp, err := m.ask.Read(m.parts)
		if errors.Is(err, doc.ErrAskAgain) {
			p.ask(sender, crdt.Version{}, m.tries+1)
			return
		}
		must(err)
		caughtUp.Lineage = m.lineage
		p.step(caughtUp)
	case m.kind == ask && !together:
		p.send(sender, message{kind: answer})
	case m.kind == ask:
		news, err := p.machine.Answer(m.ask.Note, sender.viewer)
		must(err)
		p.send(sender, message{kind: answer, ask: m.ask, tries: m.tries, parts: partsOf(news)})
	case !together:
	case m.kind == keys && p.bareKeys:
		p.step(doc.Received{Delta: m.delta, Follows: m.follows})
	case m.kind == keys:
		p.step(doc.Received{Lineage: m.lineage, Delta: m.delta, Follows: m.follows})
	case m.kind == push:
		p.step(doc.Pushed{Lineage: m.lineage, On: m.on, Parts: [2][]byte(m.parts)})
	case !mine.Contains(m.version) && !p.asking[m.from]:
		p.ask(sender, m.version, 0)
	case p.inStep():
		p.step(doc.InStep{})
	}
}

func (p *peer) ask(other *peer, theirs crdt.Version, tries int) {
	p.asking[other.index] = true
	p.send(other, message{kind: ask, ask: p.machine.Ask(theirs, tries), tries: tries})
}

func partsOf(a doc.Answer) [][]byte {
	parts, err := a.Encode()
	must(err)
	return parts
}

func (p *peer) inStep() bool {
	return !slices.ContainsFunc(p.peers, func(other *peer) bool {
		return p.linkedTo(other) && p.machine.Together(fmt.Sprint(other.index)) && !p.machine.Version().Equal(other.machine.Version())
	})
}
