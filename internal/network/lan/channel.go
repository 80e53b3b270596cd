package lan

import (
	"bytes"
	"crypto/rand"
	"errors"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const mdnsPort = 5353

// Channel is the mDNS group of one IP version on one interface.
type Channel struct {
	iface Interface
	v4    bool
}

// Channels lists those of an interface: one for each IP version that it has an address of.
func (i Interface) Channels() []Channel {
	var all []Channel
	for _, v4 := range []bool{true, false} {
		if i.Multicast && slices.ContainsFunc(i.Prefixes, func(p netip.Prefix) bool { return p.Addr().Is4() == v4 }) {
			all = append(all, Channel{i, v4})
		}
	}
	return all
}

func (c Channel) String() string {
	if c.v4 {
		return c.iface.Name + " over IPv4"
	}
	return c.iface.Name + " over IPv6"
}

func (c Channel) group() netip.AddrPort {
	if c.v4 {
		return netip.AddrPortFrom(netip.MustParseAddr("224.0.0.251"), mdnsPort)
	}
	return netip.AddrPortFrom(netip.MustParseAddr("ff02::fb"), mdnsPort)
}

// socket is an open Channel. It hears its own packets, and so those of other editors on this machine.
type socket struct {
	*net.UDPConn
	channel          Channel
	packet, controls []byte
}

func (c Channel) open() (*socket, error) {
	conn, err := c.join()
	if err != nil {
		return nil, err
	}
	const hops = 255 // some receivers take anything less for a packet from beyond the link
	// Windows has no control messages, and needs none: it delivers by the interface that was joined.
	if c.v4 {
		p := ipv4.NewPacketConn(conn)
		_ = p.SetControlMessage(ipv4.FlagInterface, true)
		err = errors.Join(p.SetMulticastInterface(&c.iface.system), p.SetMulticastLoopback(true), p.SetMulticastTTL(hops), p.SetTTL(hops))
	} else {
		p := ipv6.NewPacketConn(conn)
		_ = p.SetControlMessage(ipv6.FlagInterface, true)
		err = errors.Join(p.SetMulticastInterface(&c.iface.system), p.SetMulticastLoopback(true), p.SetMulticastHopLimit(hops), p.SetHopLimit(hops))
	}
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &socket{conn, c, make([]byte, dns.MaxMsgSize), make([]byte, 128)}, nil
}

func (s *socket) send(m *dns.Msg, to netip.AddrPort) error {
	packet, err := m.Pack()
	if err == nil {
		_, err = s.WriteToUDPAddrPort(packet, to)
	}
	return err
}

// receive returns the next packet that came by the channel's interface. It is valid until the next call.
func (s *socket) receive() ([]byte, netip.AddrPort, error) {
	for {
		size, controls, _, from, err := s.ReadMsgUDPAddrPort(s.packet, s.controls)
		if err != nil {
			return nil, from, err
		}
		if index := s.arrival(s.controls[:controls]); index == 0 || index == s.channel.iface.system.Index {
			return s.packet[:size], from, nil
		}
	}
}

// arrival is the index of the interface that a packet came by, or 0 if the system does not say.
func (s *socket) arrival(controls []byte) int {
	if s.channel.v4 {
		var m ipv4.ControlMessage
		_ = m.Parse(controls)
		return m.IfIndex
	}
	var m ipv6.ControlMessage
	_ = m.Parse(controls)
	return m.IfIndex
}

// Echo asks the group for a name that nobody has, and waits to hear its own
// question. That copy passes the firewall just as a peer's packet would.
func (c Channel) Echo(patience time.Duration) error {
	sock, err := c.open()
	if err != nil {
		return err
	}
	defer func() { _ = sock.Close() }()
	name := rand.Text()
	question := &dns.Msg{Question: []dns.Question{{Name: name + "." + serviceName, Qtype: dns.TypeTXT, Qclass: dns.ClassINET}}}
	if err := errors.Join(sock.send(question, c.group()), sock.SetReadDeadline(time.Now().Add(patience))); err != nil {
		return err
	}
	for {
		if packet, _, err := sock.receive(); err != nil || bytes.Contains(packet, []byte(name)) {
			return err
		}
	}
}
