package p2p

import (
	"cmp"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/roster"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	pleaEvery = 2 * time.Second
	// A link this young may still open by itself, by a plea or by the answer to an invite, so nobody is bothered with it.
	settleFor = 2 * time.Second
)

// hearing is the part of a link that is about pleas. The roster says what they are for.
type hearing struct {
	offered atomic.Bool // we have said that we would hear one
	open    bool        // and still would
	awaited bool        // so nobody is asked yet
	heard   int
	cutOff  wire.CutOff // by the last one

	pleaded   time.Time
	pleadedAt int // the roster's length then
}

// wouldHear reports whether records that we lack could give the peer a better standing.
func (n *Node) wouldHear(l *link, ours ruling) bool {
	if l.fingerprint == n.fingerprint || ours.standing == wire.Member {
		return false
	}
	knowsItsPlace := ours.view && l.about.Viewer
	return !knowsItsPlace && n.roster.Device(l.fingerprint).State != roster.Member && n.roster.SameRoom(l.fingerprint, l.about)
}

// plead shows our records to a member who would get them anyway, if it accepted us.
func (n *Node) plead(l *link) {
	h := &l.hearing
	due := h.pleadedAt != n.roster.Len() && time.Since(h.pleaded) >= pleaEvery
	if !l.theirs.Hears || !due || l.ours != wire.Member || l.theirs.View && n.roster.Watching() {
		return
	}
	if n.roster.Device(l.fingerprint).State == roster.Member && n.inSameRoom(l) {
		h.pleaded, h.pleadedAt = time.Now(), n.roster.Len()
		l.send(wire.Frame{Kind: wire.KindPlea, Body: n.roster.Plea()})
	}
}

func (n *Node) hearPlea(l *link, plea []byte) (err error) {
	h := &l.hearing
	if !h.offered.Load() || h.heard > 1+int(time.Since(l.since)/beatInterval) {
		return fmt.Errorf("%w: a plea that nobody asked for", wire.ErrMalformed)
	}
	if h.heard++; !h.open {
		return nil
	}
	if h.cutOff, err = n.roster.HearPlea(plea, l.fingerprint); err == nil {
		n.judge(l)
	}
	return err
}

func (l *link) settling() bool { return time.Since(l.since) < settleFor }

// awaitsPlea reports whether the peer takes us for a member, and so is about to show why.
func (l *link) awaitsPlea() bool {
	return l.hearing.open && l.hearing.heard == 0 && l.theirs.Standing == wire.Member && l.settling()
}

// cutOffFor is what the peer is to be told of admissions that a removal has voided.
func (n *Node) cutOffFor(l *link) wire.CutOff {
	if slices.Contains(n.cutOff.Devices, l.fingerprint) && n.roster.TurnedAwayBy()+n.roster.WithdrawnBy() != "" {
		return n.cutOff
	}
	if !l.hearing.open {
		return wire.CutOff{}
	}
	if l.theirs.Standing == wire.Removed { // it will not plead
		return n.roster.CutOff(l.fingerprint)
	}
	cut := l.hearing.cutOff
	cut.Devices = slices.DeleteFunc(slices.Clone(cut.Devices), func(d string) bool { return n.roster.Device(d).State == roster.Member })
	return cut
}

// heedRemoval listens to a member who says that we were removed, or that whoever let us in was.
// The word goes on to those whom we let in, who may have no link to anyone else.
func (n *Node) heedRemoval(l *link) {
	known, cut := n.roster.Device(l.fingerprint).State, l.theirs.CutOff
	trusted := known == roster.Member && l.fingerprint != n.fingerprint && n.inSameRoom(l)
	if trusted && l.theirs.Standing == wire.Removed {
		n.roster.TurnAway(l.fingerprint)
	} else if l.theirs.Standing == wire.Member && l.fingerprint == n.roster.TurnedAwayBy() {
		n.roster.TurnAway("")
	}
	// Of two who removed each other, we may have heard only of the later one's act.
	senior := known == roster.Removed && n.roster.Device(l.fingerprint).By == cut.Removed && n.roster.Earlier(l.fingerprint, cut.Removed)
	if len(cut.Devices) == 0 || !trusted && !senior {
		return
	}
	cut.Says = cmp.Or(cut.Says, l.fingerprint)
	if n.roster.HangsOn(cut) {
		if n.roster.WithdrawnBy() == "" {
			n.roster.Withdraw(cut.Says)
		}
	} else if cut.Removed != n.fingerprint {
		return
	}
	n.cutOff = cut
	for _, other := range n.links {
		if other.admitted() && slices.Contains(cut.Devices, other.fingerprint) {
			n.sendVerdict(other, ruling{standing: other.ours, view: other.viewer})
		}
	}
}
