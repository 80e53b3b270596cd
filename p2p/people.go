package p2p

import (
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	maxPeople = 256
	// Past smallRoom, links gather messages for up to lingerEach per person, since a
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
	viewer            bool           // by its link to us
	audience          []wire.Watcher // the viewers linked to it

	origin     wire.Origin
	lineageSum wire.Digest
	apart      bool

	cursors peerCursors
	editors outsideEditors
}

func (n *Node) arrive(key wire.Digest, name, fingerprint string) *person {
	p := n.people[key]
	if p == nil {
		p = &person{id: personID(key), name: name, fingerprint: fingerprint}
		n.people[key], n.audienceTold, n.heardOf = p, time.Time{}, nil
		n.log.Info("peer joined", "name", name, "device", fingerprint)
	}
	return p
}

// setRole has the Replica forget a member that has become a viewer.
func (n *Node) setRole(p *person, viewer bool) {
	if viewer && p.origin.Lineage != nil {
		n.tellOfLineage(p.id, p.name, nil)
		p.origin, p.apart, p.audience, n.heardOf = wire.Origin{}, false, nil, nil
	}
	p.viewer = viewer
}

// tellOfLineage is Meet, for whichever kind of room this is.
func (n *Node) tellOfLineage(peerID, name string, lineage []byte) (related bool) {
	if n.folder != nil {
		return n.folder.engine.Meet(peerID, name, lineage)
	}
	return n.cfg.Replica.Meet(peerID, name, lineage)
}

// meet asks the Replica about a person's newest lineage. A viewer's is kept from it, since a lineage can make it drop its text.
func (n *Node) meet(p *person, theirs wire.Origin) (related bool) {
	if p.viewer {
		return true
	}
	if theirs.Stamp > p.origin.Stamp {
		// Never nil, which would mean that the person has gone.
		p.origin = wire.Origin{Stamp: theirs.Stamp, Lineage: append([]byte{}, theirs.Lineage...)}
		p.lineageSum = wire.Sum(theirs.Lineage)
	}
	if p.origin.Lineage == nil {
		return false
	}
	apart := !n.tellOfLineage(p.id, p.name, p.origin.Lineage)
	if apart != p.apart {
		if p.apart = apart; p.link != nil {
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
	links, writers := n.admittedLinks(), 0
	for key, p := range n.people {
		if p.link == nil && (links == 0 || p.viewer || p.leaving || time.Since(p.heard) > goneAfter || n.notAWriter(p.fingerprint)) {
			delete(n.people, key)
			if n.folder != nil {
				n.folder.places.Delete(p.id)
				n.folder.forgetPlaces(p.editors.peers)
			}
			n.heardOf = nil
			if !p.viewer {
				n.tellOfLineage(p.id, p.name, nil)
			}
			n.log.Info("peer left", "name", p.name, "device", p.fingerprint)
		} else if !p.viewer {
			writers++
		}
	}
	n.outbox.heard.Store(n.linkedToAnyone())
	if writers >= smallRoom && n.handedOver == nil {
		n.topic.SetLinger(min(time.Duration(writers)*lingerEach, maxLinger))
	} else {
		n.topic.SetLinger(0)
	}
}

// notAWriter reports whether what the topic says in a device's name is to be ignored.
func (n *Node) notAWriter(fingerprint string) bool {
	state := n.roster.Device(fingerprint).State
	return fingerprint != n.fingerprint && (state == member.Removed || state == member.Viewer)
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
		if p == nil && !u.Leaving && u.Sender != n.outbox.sender && len(n.people) < maxPeople && !n.notAWriter(u.Profile.Fingerprint) {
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
	if n.folder != nil {
		n.folder.hear(p, u)
	} else if u.Delta != nil && !p.apart && p.origin.Lineage != nil && u.LineageSum == p.lineageSum {
		d, err := decodeSmall(u.Delta)
		if err == nil {
			err = n.cfg.Replica.Merge(p.origin.Lineage, d)
		}
		if err != nil {
			n.log.Debug("dropped an edit", "name", p.name, "cause", err)
		}
	}
	if u.Head != nil && p.cursors.hear(u) && n.folder != nil {
		n.folder.moved(p)
	}
	if u.Editors != nil && n.folder != nil {
		n.folder.hearEditors(p, u)
	}
	if u.Audience != nil && !p.viewer {
		p.audience, n.heardOf = u.Audience, nil
		for _, w := range u.Audience {
			n.metViewer(w.Sender, w.Fingerprint)
		}
	}
	if u.Leaving {
		p.leaving = true
		n.forgetAbsent()
	}
}
