// Package lan finds a room's peers nearby: by mDNS, and by the room's own ports.
package lan

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strconv"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/text/lazy"
)

// Ports lists a room's default ports, in the order they are tried. They follow
// from its name, so an address outlives a restart, and lie below those that
// systems hand out.
func Ports(room wire.Room) []int {
	const first, span, each = 20000, 10000, 8
	base := first + int(wire.Sum([]byte(room))%(span/each))*each
	ports := make([]int, each)
	for i := range ports {
		ports[i] = base + i
	}
	return ports
}

// Interface is a network interface with an address that peers could dial.
type Interface struct {
	Name      string
	Prefixes  []netip.Prefix // each is the address itself, with its subnet's length
	Multicast bool
	system    net.Interface
}

// Interfaces lists those that are up, other than loopback, likeliest to lead to a peer first.
func Interfaces() []Interface {
	all, _ := net.Interfaces() // if they cannot be listed, there are none to use
	var usable []Interface
	for _, system := range all {
		if system.Flags&(net.FlagUp|net.FlagRunning|net.FlagLoopback) != net.FlagUp|net.FlagRunning {
			continue
		}
		iface := Interface{Name: system.Name, Multicast: system.Flags&net.FlagMulticast != 0, system: system}
		addrs, _ := system.Addrs()
		for _, addr := range addrs {
			if prefix, err := netip.ParsePrefix(addr.String()); err == nil && iface.dialable(prefix.Addr()) {
				iface.Prefixes = append(iface.Prefixes, prefix)
			}
		}
		slices.SortStableFunc(iface.Prefixes, func(a, b netip.Prefix) int { return compareAddrs(a.Addr(), b.Addr()) })
		if len(iface.Prefixes) > 0 {
			usable = append(usable, iface)
		}
	}
	slices.SortStableFunc(usable, func(a, b Interface) int { return cmp.Compare(a.remoteness(), b.remoteness()) })
	return usable
}

var (
	virtualName = lazy.Regexp(`^(docker|br-|virbr|vmnet|vboxnet|vEthernet|podman|cni|lxc|lxd)`)
	// A container's end of a bridge, and the links that macOS keeps for itself.
	plumbingName = lazy.Regexp(`^(veth[0-9a-f]{7,}|(awdl|llw|anpi|utun)\d+)$`)
)

// dialable leaves out the fe80:: address of an interface that leads to nobody: every interface has one.
func (i Interface) dialable(ip netip.Addr) bool {
	if needsZone(ip) {
		return !plumbingName().MatchString(i.Name)
	}
	return ip.IsGlobalUnicast() || ip.IsLinkLocalUnicast()
}

// needsZone reports whether ip is an fe80:: address, which means something only together with an interface.
func needsZone(ip netip.Addr) bool { return ip.Is6() && ip.IsLinkLocalUnicast() }

// compareAddrs puts IPv4 first and fe80:: last.
func compareAddrs(a, b netip.Addr) int {
	rank := func(ip netip.Addr) int {
		if needsZone(ip) {
			return ip.BitLen() + 1
		}
		return ip.BitLen()
	}
	return cmp.Compare(rank(a), rank(b))
}

func (i Interface) remoteness() int {
	switch {
	case virtualName().MatchString(i.Name):
		return 3
	case needsZone(i.Prefixes[0].Addr()): // a bare cable
		return 2
	case i.system.Flags&net.FlagBroadcast == 0: // a VPN
		return 1
	}
	return 0
}

// onLink reports whether ip lies in one of the interface's subnets.
func (i Interface) onLink(ip netip.Addr) bool {
	return slices.ContainsFunc(i.Prefixes, func(p netip.Prefix) bool { return p.Contains(ip.WithZone("")) })
}

// portAt returns the port of the listener that covers one of the interface's addresses.
func (i Interface) portAt(ip netip.Addr, bound []netip.AddrPort) (port uint16, ok bool) {
	for _, at := range bound {
		listener, zone := at.Addr().WithZone(""), at.Addr().Zone()
		wildcard := listener.IsUnspecified() && listener.Is4() == ip.Is4()
		sameZone := zone == "" || zone == i.Name || zone == strconv.Itoa(i.system.Index)
		if wildcard || listener == ip && sameZone {
			return at.Port(), true
		}
	}
	return 0, false
}

// Within narrows interfaces to the subnets on which a process listens.
func Within(bound []netip.AddrPort, ifaces []Interface) []Interface {
	var within []Interface
	for _, iface := range ifaces {
		iface.Prefixes = slices.DeleteFunc(slices.Clone(iface.Prefixes), func(p netip.Prefix) bool {
			_, listening := iface.portAt(p.Addr(), bound)
			return !listening
		})
		if len(iface.Prefixes) > 0 {
			within = append(within, iface)
		}
	}
	return within
}

// Leads reports whether the way to ip leaves by a network on which a process
// listens. This machine itself always counts.
func Leads(bound []netip.AddrPort, ip netip.Addr) bool {
	everywhere := slices.ContainsFunc(bound, func(at netip.AddrPort) bool { return at.Addr().IsUnspecified() })
	if everywhere || ip.IsLoopback() {
		return true
	}
	// Connecting a UDP socket sends nothing, but picks the route.
	conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(ip, mdnsPort)))
	if err != nil {
		return slices.ContainsFunc(Within(bound, Interfaces()), func(i Interface) bool { return i.onLink(ip) })
	}
	defer func() { _ = conn.Close() }()
	from := conn.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap().WithZone("")
	return slices.ContainsFunc(bound, func(at netip.AddrPort) bool { return at.Addr().WithZone("") == from })
}

// Nearby reports whether ip is private, or on one of this machine's own networks.
func Nearby(ip netip.Addr) bool {
	return !ip.IsGlobalUnicast() || ip.IsPrivate() || OnLink(ip)
}

// OnLink reports whether ip lies in one of this machine's subnets.
func OnLink(ip netip.Addr) bool {
	return slices.ContainsFunc(Interfaces(), func(i Interface) bool { return i.onLink(ip) })
}

// IsPublic reports whether the internet routes to ip.
func IsPublic(ip netip.Addr) bool {
	carrierNAT := netip.PrefixFrom(netip.AddrFrom4([4]byte{100, 64}), 10)
	return ip.IsGlobalUnicast() && !ip.IsPrivate() && !carrierNAT.Contains(ip)
}

// ArePrivate reports whether none of these addresses, each a host and a port, may be reached from the internet.
func ArePrivate(addrs []string) bool {
	return !slices.ContainsFunc(addrs, func(s string) bool {
		at, err := netip.ParseAddrPort(s)
		return err != nil || IsPublic(at.Addr())
	})
}

const maxAddrs = 6

// Reachable turns listening addresses into those that another machine would
// dial, best first. With no network, that is loopback.
func Reachable(bound []netip.AddrPort, ifaces []Interface) []netip.AddrPort {
	var addrs, spare, wildcards []netip.AddrPort
	for _, at := range bound {
		if at.Addr().IsUnspecified() {
			wildcards = append(wildcards, at)
		} else { // our name for an interface means nothing to another machine
			addrs = append(addrs, netip.AddrPortFrom(at.Addr().WithZone(""), at.Port()))
		}
	}
	for _, iface := range Within(wildcards, ifaces) {
		for i, prefix := range iface.Prefixes {
			port, _ := iface.portAt(prefix.Addr(), wildcards)
			at := netip.AddrPortFrom(prefix.Addr(), port)
			switch {
			case i > 0 && needsZone(at.Addr()):
			case i > 0 && iface.Prefixes[i-1].Addr().Is4() == at.Addr().Is4():
				spare = append(spare, at) // or one interface's many addresses would crowd out the next's
			default:
				addrs = append(addrs, at)
			}
		}
	}
	addrs = append(addrs, spare...)
	if len(addrs) == 0 && len(bound) > 0 {
		loopback := netip.IPv6Loopback()
		if bound[0].Addr().Is4() {
			loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})
		}
		addrs = append(addrs, netip.AddrPortFrom(loopback, bound[0].Port()))
	}
	return addrs[:min(len(addrs), maxAddrs)]
}

// Addresses is Reachable on the present interfaces, as host:port.
func Addresses(bound []netip.AddrPort) []string {
	var addrs []string
	for _, at := range Reachable(bound, Interfaces()) {
		addrs = append(addrs, at.String())
	}
	return addrs
}
