package transport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"

	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// Address is a place to listen or to dial.
type Address struct {
	Host      string // a name or an IP; empty for every interface
	Port      uint16
	TCP, QUIC bool
}

// At is the Address of both transports at one IP and port.
func At(at netip.AddrPort) Address {
	return Address{at.Addr().Unmap().String(), at.Port(), true, true}
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(int(a.Port))) }

// Spec is the text that ParseAddress reads back as a, transports included.
func (a Address) Spec() string {
	if a.TCP && a.QUIC {
		return a.String()
	}
	host := "/dns/" + a.Host
	if ip, err := netip.ParseAddr(a.Host); err == nil {
		m := tcpAddr(netip.AddrPortFrom(ip, a.Port))
		host = m[:len(m)-1].String()
	}
	if a.TCP {
		return fmt.Sprintf("%s/tcp/%d", host, a.Port)
	}
	return fmt.Sprintf("%s/udp/%d/quic-v1", host, a.Port)
}

// ParseAddress reads host:port, which means both transports, or a multiaddr, which names one.
func ParseAddress(s string) (Address, error) {
	if strings.HasPrefix(s, "/") {
		return parseMultiaddr(s)
	}
	// Taken for a host's name, a relay's secret would go into banners, logs and invites.
	if strings.Contains(s, "@") {
		return Address{}, errors.New("a host:port has no @: if that is a relay's address, give it to --relay")
	}
	host, port, err := net.SplitHostPort(s)
	if err != nil || strings.ContainsFunc(host, func(r rune) bool { return r <= ' ' || r == '/' || r > '~' }) {
		return Address{}, fmt.Errorf("%q is not an address: write host:port, such as 192.168.1.5:4000 or [fd00::5]:4000", s)
	}
	number, err := strconv.ParseUint(port, 10, 16)
	if err != nil {
		return Address{}, fmt.Errorf("%q is not an address: the port must be a number up to 65535", s)
	}
	return Address{host, uint16(number), true, true}, nil
}

// ParsePeer is ParseAddress for an address to dial.
func ParsePeer(s string) (Address, error) {
	a, err := ParseAddress(s)
	if err == nil && (a.Host == "" || a.Port == 0) {
		err = fmt.Errorf("cannot dial %q: a peer's address needs a host and a port", s)
	}
	return a, err
}

func parseMultiaddr(s string) (Address, error) {
	m, err := ma.NewMultiaddr(s)
	if err != nil {
		return Address{}, fmt.Errorf("%q is not an address: %w", s, err)
	}
	var zone string
	if hasZone(m) && m[1].Code() == ma.P_IP6 {
		zone, m = "%"+m[0].Value(), m[1:]
	}
	var shape []string
	for _, part := range m {
		// A peer ID lasts for one run of a process, so it is not held against the address.
		if part.Code() != ma.P_P2P {
			shape = append(shape, part.Protocol().Name)
		}
	}
	if len(shape) >= 2 {
		rest := strings.Join(shape[1:], "/")
		a := Address{Host: m[0].Value() + zone, TCP: rest == "tcp", QUIC: rest == "udp/quic-v1"}
		port, err := strconv.ParseUint(m[1].Value(), 10, 16)
		switch m[0].Code() {
		case ma.P_IP4, ma.P_IP6, ma.P_DNS, ma.P_DNS4, ma.P_DNS6:
			a.Port = uint16(port)
			if err == nil && (a.TCP || a.QUIC) {
				return a, nil
			}
		}
	}
	return Address{}, fmt.Errorf("%q is not supported: a multiaddr must be a host, then /tcp/PORT or /udp/PORT/quic-v1", s)
}

func (a Address) lookUp(ctx context.Context) ([]netip.Addr, error) {
	if ip, err := netip.ParseAddr(a.Host); err == nil {
		return withZones(ip.Unmap())
	}
	ips, err := net.DefaultResolver.LookupNetIP(ctx, "ip", a.Host)
	var all []netip.Addr
	for _, ip := range ips {
		zoned, zoneErr := withZones(ip.Unmap())
		all, err = append(all, zoned...), cmp.Or(err, zoneErr)
	}
	if len(all) > 0 {
		return all, nil
	}
	return nil, err
}

// Resolve lists what to dial for some addresses. It fails only if there is nothing.
func Resolve(ctx context.Context, addrs ...Address) ([]ma.Multiaddr, error) {
	var (
		all     []ma.Multiaddr
		lastErr error
	)
	for _, a := range addrs {
		ips, err := a.lookUp(ctx)
		if err != nil {
			lastErr = err
		}
		for _, ip := range ips {
			if a.TCP {
				all = append(all, tcpAddr(netip.AddrPortFrom(ip, a.Port)))
			}
			if a.QUIC {
				all = append(all, QUICAddr(netip.AddrPortFrom(ip, a.Port)))
			}
		}
	}
	if len(all) == 0 {
		return nil, lastErr
	}
	return all, nil
}

func tcpAddr(at netip.AddrPort) ma.Multiaddr {
	m, _ := manet.FromNetAddr(net.TCPAddrFromAddrPort(at)) // every IP has a multiaddr
	return m
}

// QUICAddr is the multiaddr of QUIC at an IP and port.
func QUICAddr(at netip.AddrPort) ma.Multiaddr {
	m, _ := manet.FromNetAddr(net.UDPAddrFromAddrPort(at))
	return m.Encapsulate(ma.StringCast("/quic-v1"))
}

// IsQUIC reports whether a multiaddr is one of QUIC.
func IsQUIC(m ma.Multiaddr) bool { return m[len(m)-1].Code() == ma.P_QUIC_V1 }

// AddrPort returns the IP and port of a TCP or QUIC multiaddr.
func AddrPort(m ma.Multiaddr) netip.AddrPort {
	if IsQUIC(m) {
		m = m[:len(m)-1]
	}
	_, hostPort, _ := manet.DialArgs(m)
	at, _ := netip.ParseAddrPort(hostPort)
	return at
}
