package fakenet

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/channel"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p"
)

// As on the real network.
const (
	beatInterval = time.Second
	farewell     = 1500 * time.Millisecond
)

var errNoMemberList = errors.New("the fake network has no member list")

// node is one run of a machine.
type node struct {
	net      *Net
	name, id string
	cfg      p2p.Config

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
	wake    pulse.Signal
	stamp   uint64 // belongs to run

	// Under the Net's lock.
	chores []func()
	links  map[*node]*link
}

func newNode(n *Net, name string, cfg p2p.Config) *node {
	m := &node{net: n, name: name, cfg: cfg, wake: pulse.NewSignal(), links: map[*node]*link{}}
	m.ctx, m.stop = context.WithCancel(context.Background())
	return m
}

// post has run call f. It is called under the Net's lock.
func (m *node) post(f func()) {
	m.chores = append(m.chores, f)
	m.wake.Raise()
}

func (m *node) run() {
	beat := time.NewTicker(beatInterval)
	defer beat.Stop()
	for {
		select {
		case <-m.ctx.Done():
			return
		case <-beat.C:
			m.speak("")
		case <-m.wake:
			var due []func()
			m.net.locked(func() { due, m.chores = m.chores, nil })
			for _, f := range due {
				f()
			}
		}
	}
}

// sortedLinks is called under the Net's lock.
func (m *node) sortedLinks() []*link {
	return slices.SortedFunc(maps.Values(m.links), func(a, b *link) int { return strings.Compare(a.to.name, b.to.name) })
}

func (m *node) Changed(name string) { m.net.locked(func() { m.post(func() { m.speak(name) }) }) }

// speak sends the broadcasts that have gathered, and then the state of this name, or with "" every state.
func (m *node) speak(state string) {
	for _, c := range m.cfg.Channels.Broadcasts {
		for _, message := range c.Take() {
			m.send(Sent{Channel: c.Name, Data: message, Change: !c.Viewers}, true)
		}
	}
	for _, c := range m.cfg.Channels.States {
		if state == "" || state == c.Name {
			m.send(Sent{Channel: c.Name, Data: c.Get(), Change: !c.Viewers}, !c.Direct)
		}
	}
}

func (m *node) send(s Sent, mayBeLost bool) {
	if len(s.Data) == 0 || len(s.Data) > channel.MaxMessage {
		return
	}
	m.stamp++
	n, stamp := m.net, m.stamp
	s.From = m.name
	n.show(s)
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, out := range m.sortedLinks() {
		if mayBeLost && n.random.Float64() < n.faults.Loss {
			continue
		}
		in := out.to.links[m]
		from := in.peer
		if s.Change && n.faults.TrustViewers {
			from.Viewer = false
		}
		deliver := func() {
			if in.ctx.Err() == nil {
				in.inbox.Deliver(in.from.cfg.Channels, from, stamp, wire.Parts{s.Channel: s.Data})
			}
		}
		time.AfterFunc(n.delay(), func() { n.locked(func() { in.from.post(deliver) }) })
	}
}

func (m *node) Status() (s p2p.Status) {
	m.net.locked(func() {
		s.Fingerprint, s.Viewer = m.name, m.net.viewers[m.name]
		for _, l := range m.sortedLinks() {
			s.Peers = append(s.Peers, p2p.Peer{Peer: l.peer, Link: p2p.Open, Route: "LAN"})
		}
	})
	return s
}

func (m *node) NameSite(site uint64, name string) {
	m.net.locked(func() { m.net.authors[site] = name })
}

func (m *node) Author(site uint64) (name string) {
	m.net.locked(func() { name = m.net.authors[site] })
	return name
}

func (m *node) SetViewer(fingerprint string, viewer bool) error {
	m.net.SetViewer(fingerprint, viewer)
	return nil
}

func (*node) Admit(string, bool)    {}
func (*node) Revoke(string)         {}
func (*node) MarkRead(string)       {}
func (*node) Remove(string) error   { return errNoMemberList }
func (*node) SetRelay(string) error { return errors.ErrUnsupported }
func (*node) Reach() joining.Reach  { return joining.Reach{} }

func (*node) Offer(joining.Terms, []string) (joining.Invitation, error) {
	return joining.Invitation{}, errNoMemberList
}

func (m *node) Close() error {
	spoken := make(chan struct{})
	m.net.locked(func() {
		m.post(func() {
			m.speak("")
			close(spoken)
		})
	})
	<-spoken
	for deadline := time.Now().Add(farewell); m.owesAnyone() && time.Now().Before(deadline); {
		time.Sleep(10 * time.Millisecond)
	}
	m.net.locked(func() { m.net.takeOff(m) })
	m.stop()
	m.workers.Wait()
	return nil
}

func (m *node) owesAnyone() bool {
	s := m.Status()
	return !s.Viewer && slices.ContainsFunc(s.Peers, func(p p2p.Peer) bool { return m.cfg.Channels.Owes(p.Peer) })
}
