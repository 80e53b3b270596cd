package p2p

import (
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const (
	maxAnnounced = 256
	settleIn     = 3 * time.Second // a newcomer's time to find links of its own
	// Queries back off to one an hour, and a peer that we know answers only every other one.
	announcedFor = 3 * time.Hour
)

// announced follows what the LAN says of one process.
func (n *Node) announced(e lan.Entry) {
	key := string(e.ID)
	if len(e.Addrs) == 0 {
		delete(n.targets, key)
		return
	}
	t := n.targets[key]
	fresh := t == nil
	if fresh {
		n.makeRoomForAnnounced()
		t = &target{source: announced, id: e.ID, via: map[string][]transport.Address{}}
		n.targets[key] = t
		n.reached(t)
	}
	t.id, t.via[e.Via] = e.ID, nil
	for _, at := range e.Addrs {
		t.via[e.Via] = append(t.via[e.Via], transport.At(at))
	}
	t.addrs, t.expires = slices.Concat(slices.Collect(maps.Values(t.via))...), time.Now().Add(announcedFor)
	if fresh && n.admittedLinks() < wantLinks {
		n.dial()
	} else if fresh {
		t.next = time.Now().Add(settleIn)
	}
}

// announcedAt returns the linked process that announced addr, or "". It saves a handshake to learn that.
func (n *Node) announcedAt(addr transport.Address) peer.ID {
	for _, t := range n.targets {
		if t.source == announced && n.links[t.id] != nil && slices.Contains(t.addrs, addr) {
			return t.id
		}
	}
	return ""
}

// makeRoomForAnnounced drops the target that would expire first, sparing those that led into the room.
func (n *Node) makeRoomForAnnounced() {
	var keys []string
	for key, t := range n.targets {
		if t.source == announced {
			keys = append(keys, key)
		}
	}
	if len(keys) < maxAnnounced {
		return
	}
	worth := func(key string) time.Time {
		if t := n.targets[key]; t.device == "" {
			return t.expires.Add(-announcedFor)
		}
		return n.targets[key].expires
	}
	delete(n.targets, slices.MinFunc(keys, func(a, b string) int { return worth(a).Compare(worth(b)) }))
}
