package p2p

import (
	"cmp"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/member"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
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
	channel.Peer // a Viewer by its link to us
	link         *link
	heard        time.Time // on the topic
	leaving      bool
	audience     []wire.Watcher // the viewers linked to it
	inbox        channel.Inbox
}

// arrive takes back what a person has said in another role.
func (n *Node) arrive(key wire.Digest, who channel.Peer) *person {
	p := n.people[key]
	if p == nil {
		p = &person{}
		n.people[key], n.audienceTold, n.heardOf = p, time.Time{}, nil
		n.log.Info("peer joined", "name", who.Name, "device", who.Fingerprint)
	} else if p.Viewer != who.Viewer {
		p.inbox.Forget(n.cfg.Channels, p.Peer)
		p.audience, n.heardOf = nil, nil
	}
	p.Peer = who
	return p
}

func (n *Node) forgetAbsent() {
	links, writers := n.admittedLinks(), 0
	for key, p := range n.people {
		if p.link == nil && (links == 0 || p.Viewer || p.leaving || time.Since(p.heard) > goneAfter || n.notAWriter(p.Fingerprint)) {
			delete(n.people, key)
			n.heardOf = nil
			p.inbox.Forget(n.cfg.Channels, p.Peer)
			n.log.Info("peer left", "name", p.Name, "device", p.Fingerprint)
		} else if !p.Viewer {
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

// hearUpdate drops what comes from someone who has not been introduced.
func (n *Node) hearUpdate(u wire.Update) {
	p, profile := n.people[u.Sender], cmp.Or(u.Profile, &wire.Profile{})
	if p == nil {
		if u.Profile == nil || profile.Leaving || u.Sender == n.outbox.sender || len(n.people) >= maxPeople || n.notAWriter(profile.Fingerprint) {
			return
		}
		p = n.arrive(u.Sender, channel.Peer{ID: personID(u.Sender), Name: profile.Name, Fingerprint: profile.Fingerprint})
	}
	p.heard = time.Now()
	p.inbox.Deliver(n.cfg.Channels, p.Peer, u.Stamp, u.Parts)
	if profile.Audience != nil && !p.Viewer {
		p.audience, n.heardOf = profile.Audience, nil
		for _, w := range p.audience {
			n.metViewer(w.Sender, w.Fingerprint)
		}
	}
	if profile.Leaving {
		p.leaving = true
		n.forgetAbsent()
	}
}
