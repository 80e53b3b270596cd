package p2p

import (
	"bytes"
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// origin is our lineage now. Read it after making whatever it travels with.
func (n *Node) origin() wire.Origin {
	stamp := n.stamps.Add(1)
	if n.folder != nil {
		return wire.Origin{Stamp: stamp, Lineage: n.folder.engine.State()}
	}
	return wire.Origin{Stamp: stamp, Lineage: n.cfg.Replica.Lineage()}
}

func (n *Node) snapshot() snapshot {
	var version crdt.Version // a folder's is empty
	if n.folder == nil {
		version = n.cfg.Replica.Version()
	}
	encoded, err := version.MarshalBinary()
	if err != nil {
		n.log.Error("cannot encode the version", "cause", err)
	}
	return snapshot{n.origin(), version, encoded, wire.Sum(encoded)}
}

func (n *Node) beatAll(urgent bool) {
	if !n.linkedToAnyone() {
		return
	}
	mine := n.snapshot()
	for _, l := range n.links {
		if l.admitted() {
			n.beat(l, mine, urgent)
		}
	}
}

func (n *Node) beat(l *link, mine snapshot, urgent bool) {
	beat := l.pace.speak(mine, urgent)
	beat.Apart, beat.Links = l.person.apart, n.admittedLinks()
	if l.apart() {
		l.formSent = nil
	} else if n.folder == nil {
		if form := n.cfg.Replica.Form(); !bytes.Equal(form, l.formSent) {
			beat.Form, l.formSent = form, form
		}
	}
	l.send(wire.Encode(beat))
}

func (n *Node) hearBeat(l *link, f wire.Frame) error {
	beat, err := wire.Decode[wire.Beat](f)
	if err != nil {
		return err
	}
	n.meet(l.person, beat.Origin)
	mine := n.snapshot()
	if err := l.pace.hear(beat, mine, time.Now()); err != nil {
		return fmt.Errorf("%w: %w", wire.ErrMalformed, err)
	}
	if l.viewer {
		l.pace.goal = nil // whatever it has that we lack stays there
	} else if beat.Form != nil && n.folder == nil && !l.apart() {
		n.cfg.Replica.TakeForm(beat.Form)
	}
	if l.pace.shouldReply() {
		n.beat(l, mine, false)
	}
	if l.pace.shouldFetch(time.Now()) {
		n.catchUp()
	}
	return nil
}

// apart reports whether either side keeps its text from the other's.
func (l *link) apart() bool { return l.person.apart || l.pace.theyApart }

// owesAnyone reports whether a peer that answers may still lack something of ours.
func (n *Node) owesAnyone() bool {
	for _, l := range n.links {
		if !l.admitted() || l.apart() || l.silence() >= quietAfter {
			continue
		}
		if l.theyLag() || n.folder != nil && !l.Said.View && n.folder.engine.Owes(l.folder.peer) {
			return true
		}
	}
	return false
}
