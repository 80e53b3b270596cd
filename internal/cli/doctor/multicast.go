package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	echoTime   = time.Second
	browseTime = 2 * time.Second
	// maxProbed bounds the dials that a crowded or hostile LAN can cause.
	maxProbed = 8
	usePeer   = "Or do without discovery: start one side with --peer and the other's address."
)

// networks lists the interfaces that an editor with these --listen addresses would discover on.
func (e examination) networks(ctx context.Context) []lan.Interface {
	var bound []netip.AddrPort
	for _, address := range e.Listen {
		if address.Host == "" {
			return e.interfaces
		}
		resolved, _ := transport.Resolve(ctx, address) // checkPorts has reported it
		for _, m := range resolved {
			bound = append(bound, transport.AddrPort(m))
		}
	}
	if len(e.Listen) == 0 {
		return e.interfaces
	}
	return lan.Within(bound, e.interfaces)
}

// checkMulticast reports whether discovery has any interface to work on.
func (e examination) checkMulticast(networks []lan.Interface) (usable bool) {
	for _, iface := range networks {
		channels := iface.Channels()
		failures := make([]error, len(channels))
		var echoes sync.WaitGroup
		for i, channel := range channels {
			echoes.Go(func() { failures[i] = channel.Echo(echoTime) })
		}
		echoes.Wait()
		verdict := Problem
		if slices.Contains(failures, nil) { // one IP version is enough for peers that have it too
			usable, verdict = true, Note
		}
		for i, err := range failures {
			switch {
			case err == nil:
				e.say(OK, "multicast", fmt.Sprintf("this machine sends and accepts mDNS on %s", channels[i]))
			case errors.Is(err, os.ErrDeadlineExceeded):
				e.say(verdict, "multicast", fmt.Sprintf("this machine drops mDNS that arrives on %s", channels[i]),
					"Let UDP port 5353 in.", permissionAdvice(), usePeer)
			case transport.InUse(err):
				e.say(verdict, "multicast", fmt.Sprintf("cannot use mDNS on %s: another program has UDP port 5353, and does not share it", channels[i]), usePeer)
			default:
				e.say(verdict, "multicast", fmt.Sprintf("cannot use mDNS on %s: %v", channels[i], err), permissionAdvice(), usePeer)
			}
		}
	}
	return usable
}

func (e examination) checkDiscovery(ctx context.Context, networks []lan.Interface) {
	var (
		peers      []transport.Address
		otherRooms int
	)
	browsing, cancel := context.WithTimeout(ctx, browseTime)
	defer cancel()
	err := lan.Browse(browsing, networks, func(entry lan.Entry) {
		switch address := transport.At(entry.Addrs[0]); {
		case e.isOwn(entry.Addrs[0].Addr()) || slices.Contains(peers, address):
		case e.Room != "" && entry.Room != wire.RoomID(e.SharedName):
			otherRooms++
		default:
			peers = append(peers, address)
		}
	})
	switch {
	case err != nil && browsing.Err() == nil:
		e.say(Problem, "discovery", err.Error(), permissionAdvice(), usePeer)
	case len(peers) > 0:
		e.say(OK, "discovery", fmt.Sprintf("editors announced by other machines: %d", len(peers)))
		peers = slices.DeleteFunc(peers, func(a transport.Address) bool { return slices.Contains(e.Peers, a) })
		e.checkPeers(ctx, peers[:min(len(peers), maxProbed)])
	case otherRooms > 0:
		e.say(Note, "discovery", fmt.Sprintf("other machines have rooms open, but not %q", e.SharedName),
			"The name must be the same on both, capitals included.")
	default:
		e.say(Note, "discovery", "no other machine announces an editor",
			"If one has a room open, the two are on different networks, or this one drops multicast, as guest and office Wi-Fi often do.",
			permissionAdvice(), usePeer)
	}
}

func (e examination) isOwn(ip netip.Addr) bool {
	return slices.ContainsFunc(e.interfaces, func(iface lan.Interface) bool {
		return slices.ContainsFunc(iface.Prefixes, func(p netip.Prefix) bool { return p.Addr() == ip.WithZone("") })
	})
}
