package p2p

import (
	"cmp"
	"sync"
	"sync/atomic"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// A broadcast after a pause goes at once. Those that follow within broadcastGap go together.
	broadcastGap = 8 * time.Millisecond
	// A state waits stateDelay for a broadcast that may belong with it.
	stateDelay = 2 * time.Millisecond
	stateGap   = 20 * time.Millisecond
)

// outbox decides when we speak on the topic, and packs what the channels then have to say.
type outbox struct {
	node   *Node
	sender wire.Digest
	heard  atomic.Bool // someone is linked
	wake   pulse.Signal
	left   chan struct{}

	mu      sync.Mutex
	pending pending
	profile time.Time // when the next is due, with every state

	// The rest belongs to run.
	lastBroadcast, lastState time.Time
}

// pending is what has come up since the last flush.
type pending struct {
	broadcasts bool
	states     map[string]bool
	since      time.Time // when the first of those changed
	audience   []wire.Watcher
	leaving    bool
}

func newOutbox(n *Node) *outbox {
	return &outbox{node: n, wake: pulse.NewSignal(), left: make(chan struct{})}
}

func (o *outbox) change(f func()) {
	o.mu.Lock()
	f()
	o.mu.Unlock()
	o.wake.Raise()
}

// Changed says that a channel has a new state, or messages to take. It never waits.
func (n *Node) Changed(name string) {
	o := n.outbox
	for _, c := range n.cfg.Channels.States {
		switch {
		case c.Name != name:
			continue
		case c.Direct:
			n.beatNow.Raise()
		default:
			o.change(func() {
				if o.pending.states == nil {
					o.pending.states = map[string]bool{}
				}
				o.pending.states[name], o.pending.since = true, cmp.Or(o.pending.since, time.Now())
			})
		}
		return
	}
	o.change(func() { o.pending.broadcasts = true })
}

func (o *outbox) setAudience(audience []wire.Watcher) {
	o.change(func() { o.pending.audience, o.profile = audience, time.Time{} })
}

func (o *outbox) introduce() { o.change(func() { o.profile = time.Time{} }) }

// leave sends what is left, with word that we are going.
func (o *outbox) leave() {
	o.change(func() { o.pending.leaving, o.profile = true, time.Time{} })
	<-o.left
}

func (o *outbox) run() {
	defer close(o.left)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for left := false; !left; {
		wait := time.Until(o.due())
		if wait <= 0 {
			left = o.flush()
			continue
		}
		timer.Reset(wait)
		select {
		case <-timer.C:
		case <-o.wake:
		}
	}
}

func (o *outbox) due() time.Time {
	o.mu.Lock()
	defer o.mu.Unlock()
	due, crowdGap := o.profile, 2*o.node.topic.Linger() // in a large room, everyone repeats what we say
	if p := o.pending; p.broadcasts {
		due = o.lastBroadcast.Add(max(broadcastGap, crowdGap))
	} else if len(p.states) > 0 {
		due = p.since.Add(max(stateDelay, o.lastState.Add(max(stateGap, crowdGap)).Sub(p.since)))
	}
	if o.profile.Before(due) {
		return o.profile
	}
	return due
}

func (o *outbox) flush() (left bool) {
	n, now := o.node, time.Now()
	early := now.Add(beatInterval / 4) // a profile rides along, if it can
	o.mu.Lock()
	p, withProfile := o.pending, !early.Before(o.profile)
	o.pending = pending{}
	if withProfile {
		o.profile = pulse.Next(early, beatInterval)
	}
	o.mu.Unlock()
	if p.broadcasts {
		o.lastBroadcast = now
	}
	if len(p.states) > 0 {
		o.lastState = now
	}

	var updates packer
	for _, c := range n.cfg.Channels.Broadcasts {
		for _, message := range c.Take() {
			if n.fits(c.Name, message) {
				updates.add(c.Name, message)
			}
		}
	}
	if !o.heard.Load() {
		return p.leaving
	}
	n.stamping.Lock()
	for _, c := range n.cfg.Channels.States {
		if !withProfile && !p.states[c.Name] {
			continue
		}
		if value := c.Get(); n.fits(c.Name, value) {
			updates.add(c.Name, value)
		}
	}
	if withProfile {
		updates.addProfile(&wire.Profile{Name: n.cfg.Name, Fingerprint: n.fingerprint, Leaving: p.leaving, Audience: p.audience})
	}
	for i := range updates.list {
		updates.list[i].Sender, updates.list[i].Stamp = o.sender, n.stamps.Add(1)
	}
	n.stamping.Unlock()

	for _, u := range updates.list {
		if err := n.topic.Publish(n.ctx, u); err != nil {
			n.log.Debug("cannot publish", "cause", err)
		}
	}
	return p.leaving
}

// fits reports whether a channel's bytes can be sent.
func (n *Node) fits(name string, data []byte) bool {
	if len(data) > channel.MaxMessage {
		n.log.Warn("a message is too long to send", "channel", name, "bytes", len(data))
	}
	return len(data) > 0 && len(data) <= channel.MaxMessage
}

// packer fills as few updates as it can, in order.
type packer struct {
	list []wire.Update
	size int // of the last
}

// last returns an update with room for so many bytes. Those between MaxPart and MaxUpdate are for names and framing.
func (p *packer) last(size int, fresh bool) *wire.Update {
	if len(p.list) == 0 || fresh || p.size+size > wire.MaxPart {
		p.list, p.size = append(p.list, wire.Update{Parts: wire.Parts{}}), 0
	}
	p.size += size
	return &p.list[len(p.list)-1]
}

func (p *packer) add(name string, data []byte) {
	taken := len(p.list) > 0 && p.list[len(p.list)-1].Parts[name] != nil
	p.last(len(data), taken).Parts[name] = data
}

func (p *packer) addProfile(profile *wire.Profile) {
	p.last(len(wire.Marshal(profile)), false).Profile = profile
}
