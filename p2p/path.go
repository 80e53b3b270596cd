package p2p

import (
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const measureEvery = 5 * time.Second

// path is how a connection came about. Both ends agree on it, and a greater one is better.
type path int

const (
	relayed path = iota
	punched
	gated
	plain // to the port where the room listens
)

// choosePath sets a new link's path, and the word for it.
func (n *Node) choosePath(l *link) {
	l.route = "direct"
	switch {
	case relay.IsRelayed(l.conn):
		l.path, l.route = relayed, "relayed"
	case slices.Contains(n.relayConns(), l.conn):
		l.path = punched
	case slices.Contains(n.gateConns(), l.conn):
		l.path = gated
	case lan.Nearby(l.from):
		l.path, l.route = plain, "LAN"
	default:
		l.path = plain
	}
}

// supersedes says which of two links to one process both ends keep. A better path wins while it answers. On equal
// paths, one side that dialled twice has given up the older; of two dials that crossed, the lower ID's stays.
func (n *Node) supersedes(l, old *link) bool {
	if l.path != old.path {
		return l.path > old.path || old.silence() > quietAfter
	}
	return old.dialled == l.dialled || old.dialled != (n.host.ID() < l.id)
}

// improvedBy reports whether a connection to t would be better than this link.
func (l *link) improvedBy(t *target) bool { return l.path < t.path() }

// moving reports whether a peer is between two links, and so has not left.
func (n *Node) moving() bool {
	for _, l := range n.links {
		if l.moved && !l.admitted() && time.Since(l.since) < goneAfter {
			return true
		}
	}
	return false
}

// hasOtherConn reports whether another connection may be about to take over from l's, as when two dials cross.
func (n *Node) hasOtherConn(l *link) bool {
	conns := slices.Concat(n.host.Network().ConnsToPeer(l.id), n.relayConns(), n.gateConns())
	return slices.ContainsFunc(conns, func(c network.Conn) bool { return c != l.conn && c.RemotePeer() == l.id })
}

// measure notes a link's round trip, but not its jitter, since each change wakes the screen.
func (l *link) measure() {
	if l.roundTrip != 0 && time.Since(l.measured) < measureEvery {
		return
	}
	l.measured = time.Now()
	now := transport.RoundTrip(l.conn)
	if l.roundTrip == 0 || (now-l.roundTrip).Abs() > max(l.roundTrip/8, time.Millisecond) {
		l.roundTrip = now
	}
}
