package doctor

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"time"

	"golang.org/x/net/dns/dnsmessage"
	"golang.org/x/net/ipv4"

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

var mdnsGroup = &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353}

// checkMulticast reports whether discovery has any interface to work on.
func (e examination) checkMulticast() (usable bool) {
	for _, iface := range e.interfaces {
		if !iface.Multicast {
			continue
		}
		if !slices.ContainsFunc(iface.Prefixes, func(p netip.Prefix) bool { return p.Addr().Is4() }) {
			usable = true // IPv6 alone, which only browsing tests
			continue
		}
		switch err := echo(iface.Name); {
		case err == nil:
			usable = true
			e.say(OK, "multicast", "this machine sends and accepts mDNS on "+iface.Name)
		case errors.Is(err, os.ErrDeadlineExceeded):
			e.say(Problem, "multicast", "this machine drops mDNS that arrives on "+iface.Name,
				"Let UDP port 5353 in.", permissionAdvice(), usePeer)
		default:
			e.say(Problem, "multicast", fmt.Sprintf("cannot use mDNS on %s: %v", iface.Name, err), permissionAdvice(), usePeer)
		}
	}
	return usable
}

// echo asks the mDNS group for a name that nobody has, and waits to hear its
// own question. That copy passes the firewall just as a peer's packet would.
func echo(name string) error {
	iface, err := net.InterfaceByName(name)
	if err != nil {
		return err
	}
	in, err := net.ListenMulticastUDP("udp4", iface, mdnsGroup)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	question, err := (&dnsmessage.Message{Questions: []dnsmessage.Question{{
		Name: dnsmessage.MustNewName(rand.Text() + "." + lan.Service + ".local."),
		Type: dnsmessage.TypeTXT, Class: dnsmessage.ClassINET,
	}}}).Pack()
	if err != nil {
		return err
	}
	if err := errors.Join(multicast(iface, question), in.SetReadDeadline(time.Now().Add(echoTime))); err != nil {
		return err
	}
	for packet := make([]byte, 9000); ; {
		if n, err := in.Read(packet); err != nil || bytes.Equal(packet[:n], question) {
			return err
		}
	}
}

func multicast(iface *net.Interface, packet []byte) error {
	out, err := net.ListenUDP("udp4", nil)
	if err != nil {
		return err
	}
	defer func() { _ = out.Close() }()
	if err := ipv4.NewPacketConn(out).SetMulticastInterface(iface); err != nil {
		return err
	}
	_, err = out.WriteToUDP(packet, mdnsGroup)
	return err
}

func (e examination) checkDiscovery(ctx context.Context) {
	var (
		peers      []transport.Address
		otherRooms int
	)
	browsing, cancel := context.WithTimeout(ctx, browseTime)
	defer cancel()
	err := lan.Browse(browsing, func(entry lan.Entry) {
		switch address := transport.At(entry.Addrs[0]); {
		case e.isOwn(entry.Addrs[0].Addr()) || slices.Contains(peers, address):
		case e.Room != "" && entry.Room != wire.RoomID(e.Room):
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
		e.say(Note, "discovery", fmt.Sprintf("other machines have rooms open, but not %q", e.Room),
			"The name must be the same on both, capitals included.")
	default:
		e.say(Note, "discovery", "no other machine announces an editor",
			"If one has a room open, the two are on different networks, or this one drops multicast, as guest and office Wi-Fi often do.",
			permissionAdvice(), usePeer)
	}
}

func (e examination) isOwn(ip netip.Addr) bool {
	return slices.ContainsFunc(e.interfaces, func(iface lan.Interface) bool {
		return slices.ContainsFunc(iface.Prefixes, func(p netip.Prefix) bool { return p.Addr() == ip })
	})
}
