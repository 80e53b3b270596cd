package p2p

import (
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxPeople = 256
	// Past smallRoom, links gather messages for lingerEach per person, since a
	// packet costs far more than what is in it. So a larger room sends fewer.
	smallRoom  = 8
	lingerEach = 3 * time.Millisecond
	maxLinger  = 200 * time.Millisecond
)

// person is another process in the room, linked to us or heard through others.
type person struct {
	id                string
	name, fingerprint string
	link              *link
	heard             time.Time // on the topic
	leaving           bool

	origin     wire.Origin
	lineageSum wire.Digest
	apart      bool

	cursors peerCursors
}

func (n *Node) arrive(key wire.Digest, name, fingerprint string) *person {
	p := n.people[key]
	if p == nil {
		p = &person{id: fmt.Sprintf("%016x", key), name: name, fingerprint: fingerprint}
		n.people[key] = p
		n.log.Info("peer joined", "name", name, "device", fingerprint)
	}
	return p
}

// meet asks the Replica about a person's newest lineage.
func (n *Node) meet(p *person, theirs wire.Origin) (related bool) {
	if theirs.Stamp > p.origin.Stamp {
		// Never nil, which would mean that the person has gone.
		p.origin = wire.Origin{Stamp: theirs.Stamp, Lineage: append([]byte{}, theirs.Lineage...)}
		p.lineageSum = wire.Sum(theirs.Lineage)
	}
	if p.origin.Lineage == nil {
		return false
	}
	apart := !n.cfg.Replica.Meet(p.id, p.name, p.origin.Lineage)
	if apart != p.apart {
		if p.apart = apart; p.link != nil {
			p.link.unmixed = nil
			n.beat(p.link, n.snapshot(), true)
		}
	}
	return !apart
}

func (n *Node) meetAll() {
	for _, p := range n.people {
		if n.meet(p, p.origin) && p.link != nil {
			p.link.pace.forgive(time.Now())
		}
	}
}

func (n *Node) forgetAbsent() {
	links := n.admittedLinks()
	for key, p := range n.people {
		if p.link == nil && (links == 0 || p.leaving || time.Since(p.heard) > goneAfter || n.shutOut(p.fingerprint)) {
			delete(n.people, key)
			n.cfg.Replica.Meet(p.id, p.name, nil)
			n.log.Info("peer left", "name", p.name, "device", p.fingerprint)
		}
	}
	n.outbox.heard.Store(links > 0)
	if len(n.people) >= smallRoom && n.handedOver == nil {
		n.topic.SetLinger(min(time.Duration(len(n.people))*lingerEach, maxLinger))
	} else {
		n.topic.SetLinger(0)
	}
}

func (n *Node) shutOut(fingerprint string) bool {
	return fingerprint != n.fingerprint && n.roster.Device(fingerprint).State == roster.Removed
}

func (n *Node) readTopic() {
	for n.ctx.Err() == nil {
		if u, err := n.topic.Next(n.ctx); err == nil {
			n.post(func() { n.hearUpdate(u) })
		}
	}
}

// hearUpdate drops what it cannot place. If that is an edit, a catch-up brings it.
func (n *Node) hearUpdate(u wire.Update) {
	p := n.people[u.Sender]
	if u.Profile != nil {
		if p == nil && !u.Leaving && u.Sender != n.outbox.sender && len(n.people) < maxPeople && !n.shutOut(u.Profile.Fingerprint) {
			p = n.arrive(u.Sender, u.Profile.Name, u.Profile.Fingerprint)
		}
		if p != nil {
			n.meet(p, wire.Origin{Stamp: u.Stamp, Lineage: u.Profile.Lineage})
		}
	}
	if p == nil {
		return
	}
	p.heard = time.Now()
	if u.Delta != nil && !p.apart && p.origin.Lineage != nil && u.LineageSum == p.lineageSum {
		var d crdt.Delta
		err := d.UnmarshalBinary(u.Delta)
		if err == nil {
			err = n.cfg.Replica.Merge(p.origin.Lineage, d)
		}
		if err != nil {
			n.log.Debug("dropped an edit", "name", p.name, "cause", err)
		}
	}
	if u.Head != nil {
		p.cursors.hear(u)
	}
	if u.Leaving {
		p.leaving = true
		n.forgetAbsent()
	}
}
