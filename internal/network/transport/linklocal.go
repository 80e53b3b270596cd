package transport

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"

	"github.com/libp2p/go-libp2p/core/peer"
	coretransport "github.com/libp2p/go-libp2p/core/transport"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	ma "github.com/multiformats/go-multiaddr"
)

// withZones gives an fe80:: address the interface that it needs. If none is
// named, as in an invite, it may be behind any, and so is returned once for each.
func withZones(ip netip.Addr) ([]netip.Addr, error) {
	if !ip.Is6() || !ip.IsLinkLocalUnicast() {
		return []netip.Addr{ip.WithZone("")}, nil
	}
	ifaces, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	var zoned []netip.Addr
	for _, iface := range ifaces {
		if ip.Zone() == iface.Name || ip.Zone() == strconv.Itoa(iface.Index) {
			return []netip.Addr{ip.WithZone(iface.Name)}, nil
		}
		if ip.Zone() == "" && iface.Flags&(net.FlagRunning|net.FlagLoopback) == net.FlagRunning {
			zoned = append(zoned, ip.WithZone(iface.Name))
		}
	}
	if len(zoned) == 0 {
		return nil, ZoneError(ip.Zone())
	}
	return zoned, nil
}

// ZoneError says that an fe80:: address has no interface here. It is the name that was given, if any.
type ZoneError string

func (e ZoneError) Error() string {
	if e == "" {
		return "an fe80:: address needs an interface, and none is up"
	}
	return fmt.Sprintf("this machine has no interface %q: after %% name one of its own, or leave that out", string(e))
}

// libp2p's swarm drops every fe80:: address before it dials, though its
// transports can reach one. So the swarm is given a stand-in that differs in
// the first byte, and the transports change it back. Only fe80:: addresses
// have a zone here, so the zone marks a stand-in.
const (
	linkLocalByte = 0xfe
	standInByte   = 0x01
)

func hasZone(m ma.Multiaddr) bool { return len(m) > 1 && m[0].Code() == ma.P_IP6ZONE }

func withFirstByte(m ma.Multiaddr, first byte) ma.Multiaddr {
	if !hasZone(m) {
		return m
	}
	ip := slices.Clone(m[1].RawValue())
	ip[0] = first
	return slices.Concat(m[:1], ma.StringCast("/ip6/"+net.IP(ip).String()), m[2:])
}

func standIn(m ma.Multiaddr) ma.Multiaddr  { return withFirstByte(m, standInByte) }
func realAddr(m ma.Multiaddr) ma.Multiaddr { return withFirstByte(m, linkLocalByte) }

func withoutZone(m ma.Multiaddr) ma.Multiaddr {
	if hasZone(m) {
		return m[1:]
	}
	return m
}

// tcpTransport is libp2p's, with fe80:: addresses.
type tcpTransport struct{ *tcp.TcpTransport }

func (t tcpTransport) CanDial(addr ma.Multiaddr) bool {
	return t.TcpTransport.CanDial(withoutZone(addr))
}

func (t tcpTransport) Dial(ctx context.Context, addr ma.Multiaddr, id peer.ID) (coretransport.CapableConn, error) {
	return t.DialWithUpdates(ctx, addr, id, nil)
}

func (t tcpTransport) DialWithUpdates(ctx context.Context, addr ma.Multiaddr, id peer.ID, updates chan<- coretransport.DialUpdate) (coretransport.CapableConn, error) {
	if hasZone(addr) {
		updates = nil // they would name an address that the swarm does not know
	}
	return t.TcpTransport.DialWithUpdates(ctx, realAddr(addr), id, updates)
}
