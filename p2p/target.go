package p2p

import (
	"net/netip"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// source is how we came by an address.
type source int

const (
	named      source = iota // by the user, or their invite
	loopback                 // one of the room's ports on this machine
	announced                // on the LAN
	remembered               // it led into the room before
	atRelay                  // listed there
	atGate                   // another's port on the internet
)

// target is somewhere that a peer may be. Nothing else is ever dialled.
type target struct {
	source  source
	addrs   []transport.Address
	id      peer.ID   // who was there last, or ""
	device  string    // the fingerprint of who was admitted there last, or ""
	expires time.Time // unless named or remembered
	next    time.Time
	busy    bool
	started time.Time // of the last attempt
	linked  bool      // at some time
	tried   bool
	failed  bool

	via map[string][]transport.Address // if announced: addrs, by our interface

	// If remembered or atGate, and since also atRelay:
	given    bool      // it was once named
	since    time.Time // when we began to wait for it
	stranger peer.ID   // who was there instead, and is not greeted again

	// If atRelay:
	ip        netip.Addr // where the relay sees it
	punching  bool
	punchGap  time.Duration
	nextPunch time.Time
}

// path is that of a connection to t.
func (t *target) path() path {
	switch t.source {
	case atRelay:
		return relayed
	case atGate:
		return gated
	default:
		return plain
	}
}

// sweeping reports whether t is a guess at which nobody has answered yet. Such
// targets are all tried at once, and hold up no others.
func (t *target) sweeping() bool {
	return (t.source == loopback || t.source == remembered) && t.id == ""
}

func (t *target) expired(now time.Time) bool {
	return (t.source == loopback || t.source == announced) && now.After(t.expires)
}

// shortenLife follows a failed dial.
func (t *target) shortenLife(now time.Time) {
	limit := now.Add(retryFor)
	if t.device != "" {
		limit = now.Add(retryPeerFor)
	}
	if limit.Before(t.expires) {
		t.expires = limit
	}
}

// retryGap is the pause between two dials. At a remembered address it grows
// with the wait, and far more where mDNS would tell us of the peer anyway.
func (t *target) retryGap(now time.Time) time.Duration {
	if t.source == atRelay && t.failed {
		if t.linked {
			return 2 * retryAfter
		}
		// It may never hold our key, as the maker of a code who came with our pass.
		return min(max(now.Sub(t.since)/10, 2*retryAfter), retryMismatch)
	}
	if t.source != remembered && t.source != atGate {
		return retryAfter
	}
	shortest, longest := retryAfter, time.Minute
	if t.given {
		longest = time.Second
	}
	if t.stranger != "" {
		shortest = retryMismatch
	}
	return max(min(now.Sub(t.since)/60, longest), shortest)
}

func (n *Node) addNamedTargets(addrs []string) error {
	for _, s := range addrs {
		addr, err := transport.ParsePeer(s)
		if err != nil {
			return err
		}
		n.targets[s] = &target{source: named, addrs: []transport.Address{addr}}
	}
	return nil
}

// addLoopbackTargets finds editors on this machine, which mDNS cannot with no
// network. The later one looks, so a few seconds are enough.
func (n *Node) addLoopbackTargets() {
	for _, port := range lan.Ports(n.room) {
		addr := transport.At(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(port)))
		addr.QUIC = false
		ours := len(n.cfg.Listen) == 0 && slices.Contains(n.bound, netip.AddrPortFrom(netip.IPv4Unspecified(), uint16(port)))
		if !ours && n.targets[addr.String()] == nil {
			n.targets[addr.String()] = &target{source: loopback, addrs: []transport.Address{addr}, expires: time.Now().Add(sweepFor)}
		}
	}
}
