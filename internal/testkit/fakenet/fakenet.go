// Package fakenet is a room's network in memory. It works inside a testing/synctest bubble.
//
// Everyone is admitted, and every two running machines are linked unless they are cut.
// Broadcasts pass over links only, and each may be lost or late. Asks and direct states are only late.
package fakenet

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/p2p"
)

// Faults says how badly the network behaves. The zero value is a perfect one.
type Faults struct {
	Loss         float64       // the chance that one receiver misses a broadcast
	MaxDelay     time.Duration // each message is up to this late, so they overtake each other
	TrustViewers bool          // deliver a viewer's changes, which the real network drops
}

// Sent is one message, as its sender gave it.
type Sent struct {
	From, To string // To is "" for a broadcast
	Channel  string // its name, or "ask" or "answer"
	Data     []byte
	Viewer   bool // the sender is one
	Change   bool // a broadcast on a channel that is closed to viewers
}

// Net connects machines, which it knows by name.
type Net struct {
	mu      sync.Mutex // never held while a room is called
	random  *rand.Rand
	faults  Faults
	tap     func(Sent)
	running []*node
	starts  int
	cut     map[[2]string]bool
	viewers map[string]bool
	authors map[uint64]string
}

// New returns a network with no machines.
func New(seed uint64, faults Faults) *Net {
	return &Net{
		random: rand.New(rand.NewPCG(seed, 0)), faults: faults, tap: func(Sent) {},
		cut: map[[2]string]bool{}, viewers: map[string]bool{}, authors: map[uint64]string{},
	}
}

func (n *Net) locked(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	f()
}

// change calls f, and then makes and ends links to suit.
func (n *Net) change(f func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	f()
	for i, a := range n.running {
		for _, b := range n.running[:i] {
			switch linked, cut := a.links[b] != nil, n.cut[pair(a.name, b.name)]; {
			case linked && cut:
				unlink(a, b)
			case !linked && !cut:
				a.link(b)
				b.link(a)
			}
		}
	}
}

func pair(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }

// Cut parts two machines until Mend, over their restarts too.
func (n *Net) Cut(a, b string) { n.change(func() { n.cut[pair(a, b)] = true }) }

// Mend undoes Cut.
func (n *Net) Mend(a, b string) { n.change(func() { delete(n.cut, pair(a, b)) }) }

// SetViewer sets a machine's role. As on the real network, a change makes its links anew.
func (n *Net) SetViewer(name string, viewer bool) {
	n.change(func() {
		if m := n.named(name); m != nil && n.viewers[name] != viewer {
			m.unlinkAll()
			m.post(m.cfg.OnChange)
		}
		n.viewers[name] = viewer
	})
}

// SetFaults applies to what is sent from now on.
func (n *Net) SetFaults(faults Faults) { n.locked(func() { n.faults = faults }) }

// Tap has every message shown to see, on its sender's goroutine and before any loss.
func (n *Net) Tap(see func(Sent)) { n.locked(func() { n.tap = see }) }

// Kill takes a machine off the network with no farewell. Its room is still to be closed.
func (n *Net) Kill(name string) { n.locked(func() { n.takeOff(n.named(name)) }) }

func (n *Net) takeOff(m *node) {
	if m != nil {
		m.unlinkAll()
		n.running = slices.DeleteFunc(n.running, func(other *node) bool { return other == m })
	}
}

func (n *Net) named(name string) *node {
	for _, m := range n.running {
		if m.name == name {
			return m
		}
	}
	return nil
}

// delay is called under the lock.
func (n *Net) delay() time.Duration {
	return time.Duration(n.random.Int64N(int64(n.faults.MaxDelay) + 1))
}

// show gives a message to the tap.
func (n *Net) show(s Sent) {
	var tap func(Sent)
	n.locked(func() { tap, s.Viewer = n.tap, n.viewers[s.From] })
	tap(s)
}

// Starter returns what starts the machine of this name, as often as need be. The name is its fingerprint too.
func (n *Net) Starter(name string) p2p.Starter { return starter{n, name} }

type starter struct {
	net  *Net
	name string
}

func (s starter) IsViewer(p2p.Config) (viewer bool, _ error) {
	s.net.locked(func() { viewer = s.net.viewers[s.name] })
	return viewer, nil
}

func (s starter) Start(cfg p2p.Config) (p2p.Network, error) {
	n, m := s.net, newNode(s.net, s.name, cfg)
	twice := false
	n.change(func() {
		twice = n.named(s.name) != nil
		if !twice {
			n.starts++
			m.id, n.running = fmt.Sprintf("%016x", n.starts), append(n.running, m)
		}
	})
	if twice {
		return nil, fmt.Errorf("the machine %s is running already", s.name)
	}
	m.workers.Go(m.run)
	return m, nil
}
