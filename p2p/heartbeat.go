package p2p

import (
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// beats is what a link's heartbeats have said, by their stamps.
type beats struct {
	has        uint64 // their latest
	owed       uint64 // our latest urgent one
	acked      uint64 // the latest of ours that they have
	theirLinks int
}

// answered reports whether the peer has our last urgent heartbeat.
func (b beats) answered() bool { return b.acked >= b.owed }

// heartbeat is what every link is told now.
func (n *Node) heartbeat(urgent bool) wire.Beat {
	beat := wire.Beat{States: wire.Parts{}, Urgent: urgent, Links: n.admittedLinks()}
	n.stamping.Lock()
	defer n.stamping.Unlock()
	for _, c := range n.cfg.Channels.States {
		if !c.Direct {
			continue
		}
		if value := c.Get(); n.fits(c.Name, value) {
			beat.States[c.Name] = value
		}
	}
	beat.Stamp = n.stamps.Add(1)
	return beat
}

func (n *Node) beatAll(urgent bool) {
	if !n.linkedToAnyone() {
		return
	}
	beat := n.heartbeat(urgent)
	for _, l := range n.links {
		if l.admitted() {
			l.beat(beat)
		}
	}
}

func (l *link) beat(beat wire.Beat) {
	if beat.Urgent {
		l.beats.owed = beat.Stamp
	}
	beat.Has = l.beats.has
	l.send(wire.Encode(beat))
}

func (n *Node) hearBeat(l *link, f wire.Frame) error {
	beat, err := wire.Decode[wire.Beat](f)
	if err != nil {
		return err
	}
	l.beats.has, l.beats.acked, l.beats.theirLinks = beat.Stamp, beat.Has, beat.Links
	l.person.inbox.Deliver(n.cfg.Channels, l.person.Peer, beat.Stamp, beat.States)
	if beat.Urgent {
		l.beat(n.heartbeat(false))
	}
	return nil
}

// owesAnyone reports whether a peer that answers may still lack something of ours that it would take.
func (n *Node) owesAnyone() bool {
	for _, l := range n.links {
		listens := l.admitted() && !l.Said.View && l.silence() < quietAfter
		if listens && (!l.beats.answered() || n.cfg.Channels.Owes(l.peer)) {
			return true
		}
	}
	return false
}
