package p2p

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	beatInterval = time.Second
	// After quietAfter a link counts as Quiet, and after goneAfter
	// it is closed. libp2p would take 30 s to notice.
	quietAfter = 2500 * time.Millisecond
	goneAfter  = 4 * time.Second
)

// state is read and written by one goroutine, run. Others reach it with post and ask.
type state struct {
	links   map[peer.ID]*link
	people  map[wire.Digest]*person
	targets map[string]*target
	finding
	viewers

	records    int // the roster's length when it was last acted on
	invites    []joining.Invite
	codes      []*code
	arrivals   []joining.Arrival
	aloneSince time.Time
	hint       string
	offline    bool // alone, and with no address but loopback
	trouble    trouble
	handedOver func() // set by Close
}

// post has run call f, unless the Node stops first.
func (n *Node) post(f func()) {
	select {
	case n.events <- f:
	case <-n.ctx.Done():
	}
}

// ask has run call f and returns its result, or the zero value if the Node stops first.
func ask[T any](n *Node, f func() T) (result T) {
	answer := make(chan T, 1)
	n.post(func() { answer <- f() })
	select {
	case result = <-answer:
	case <-n.ctx.Done():
	}
	return result
}

func (n *Node) run() {
	tick, nextBeat := pulse.After(pulse.Step), pulse.Next(time.Now(), beatInterval)
	n.dial()
	for {
		select {
		case <-n.ctx.Done():
			return
		case f := <-n.events:
			f()
			for range len(n.events) {
				(<-n.events)()
			}
		case <-n.beatNow:
			n.beatAll(false)
		case <-n.revised:
		case <-tick:
			now := time.Now()
			n.tick(!now.Before(nextBeat))
			tick, nextBeat = pulse.After(pulse.Step), pulse.Next(now, beatInterval)
		}
		revised := n.followRoster()
		if revised {
			n.shareRecords()
		}
		n.publishStatus(revised)
		if n.handedOver != nil && !n.owesAnyone() {
			n.handedOver()
		}
	}
}

func (n *Node) tick(beat bool) {
	for _, l := range n.links {
		if l.silence() > goneAfter {
			n.drop(l, errSilent)
		} else if beat && !l.admitted() {
			l.send(wire.Frame{Kind: wire.KindPing})
			n.judge(l) // an invite may have expired, or our room be free to join another
		} else if beat && l.Said.Hears {
			n.judge(l) // records may be due
		}
		l.measure()
	}
	if !n.moving() {
		n.forgetAbsent()
	}
	if beat {
		n.beatAll(false)
		n.closeIdleConns()
		n.shedLink()
		n.reviseHint()
	}
	n.noteText()
	n.tellAudience()
	n.shareRecords()
	n.dial()
	n.punch()
}

// followRoster judges every link anew.
func (n *Node) followRoster() (changed bool) {
	for n.records != n.roster.Len() {
		changed, n.records = true, n.roster.Len()
		n.unsaved.Raise()
		for _, l := range n.links {
			n.judge(l)
		}
	}
	if changed {
		n.followInvites()
	}
	return changed
}

// shareRecords passes on only what followRoster has acted on, so a removed
// device gets nothing that is newer than its removal. What does not fit waits for the next tick.
func (n *Node) shareRecords() {
	for _, l := range n.links {
		for l.admitted() && len(l.queue) < cap(l.queue)/2 {
			batch := n.roster.Export(&l.Visitor, n.records)
			if batch == nil {
				break
			}
			l.send(wire.Frame{Kind: wire.KindRecords, Body: batch})
		}
	}
}
