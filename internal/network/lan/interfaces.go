// Package lan finds a room's peers nearby: by mDNS, and by the room's own ports.
package lan

import (
	"cmp"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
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
			if prefix, err := netip.ParsePrefix(addr.String()); err == nil && dialable(prefix.Addr()) {
				iface.Prefixes = append(iface.Prefixes, prefix)
			}
		}
		if len(iface.Prefixes) > 0 {
			usable = append(usable, iface)
		}
	}
	slices.SortStableFunc(usable, func(a, b Interface) int { return cmp.Compare(a.remoteness(), b.remoteness()) })
	return usable
}

// dialable leaves out IPv6 link-local addresses, which libp2p does not dial.
func dialable(ip netip.Addr) bool {
	return ip.IsGlobalUnicast() || ip.Is4() && ip.IsLinkLocalUnicast()
}

func (i Interface) remoteness() int {
	for _, virtual := range []string{"docker", "br-", "virbr", "vmnet", "vboxnet", "vEthernet", "podman", "cni", "lxc", "lxd"} {
		if strings.HasPrefix(i.Name, virtual) {
			return 2
		}
	}
	if i.system.Flags&net.FlagBroadcast == 0 { // a VPN
		return 1
	}
	return 0
}

const maxAddrs = 6

// Reachable turns listening addresses into those that another machine would
// dial, best first. With no network, that is loopback.
func Reachable(bound []netip.AddrPort, ifaces []Interface) []netip.AddrPort {
	var addrs []netip.AddrPort
	for _, at := range bound {
		if !at.Addr().IsUnspecified() {
			addrs = append(addrs, at)
			continue
		}
		for _, iface := range ifaces {
			for _, prefix := range iface.Prefixes {
				if prefix.Addr().Is4() == at.Addr().Is4() {
					addrs = append(addrs, netip.AddrPortFrom(prefix.Addr(), at.Port()))
				}
			}
		}
	}
	if len(addrs) == 0 && len(bound) > 0 {
		loopback := netip.IPv6Loopback()
		if bound[0].Addr().Is4() {
			loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})
		}
		addrs = append(addrs, netip.AddrPortFrom(loopback, bound[0].Port()))
	}
	return addrs[:min(len(addrs), maxAddrs)]
}

// onLink reports whether ip lies in a subnet of this machine.
func onLink(ip netip.Addr, ifaces []Interface) bool {
	return slices.ContainsFunc(ifaces, func(iface Interface) bool {
		return slices.ContainsFunc(iface.Prefixes, func(p netip.Prefix) bool { return p.Contains(ip) })
	})
}

// Addresses is Reachable on the present interfaces, as host:port.
func Addresses(bound []netip.AddrPort) []string {
	var addrs []string
	for _, at := range Reachable(bound, Interfaces()) {
		addrs = append(addrs, at.String())
	}
	return addrs
}
