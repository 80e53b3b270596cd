package lan

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/zeroconf/v2"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Service is the mDNS service of every room.
const Service = "_esbt-edit._udp"

const (
	domain        = "local"
	queryInterval = 6 * pulse.Step
	maxTurns      = 200 // of queryInterval, in one round
	pollInterval  = time.Second
)

// Entry is what a process announces.
type Entry struct {
	Room  wire.Room
	ID    peer.ID
	Addrs []netip.AddrPort
}

// Discover announces a process that listens at bound, and reports the others
// of its room, each again and again, until ctx ends. It follows the
// interfaces as they come, go and change address.
func Discover(ctx context.Context, room wire.Room, id peer.ID, bound []netip.AddrPort, log *slog.Logger, found func(Entry)) {
	for ctx.Err() == nil {
		ifaces := multicastInterfaces()
		steady, cancel := context.WithCancel(ctx)
		go func() {
			defer cancel()
			awaitChange(steady, ifaces)
		}()
		server, err := announce(Entry{room, id, Reachable(bound, ifaces)}, ifaces)
		if err != nil {
			log.Debug("not announcing on the LAN", "cause", err)
		}
		for steady.Err() == nil {
			query(steady, ifaces, room, id, found)
		}
		if server != nil {
			server.Shutdown()
		}
	}
}

func multicastInterfaces() []Interface {
	return slices.DeleteFunc(Interfaces(), func(i Interface) bool { return !i.Multicast })
}

func awaitChange(ctx context.Context, ifaces []Interface) {
	same := func(a, b Interface) bool {
		return a.system.Index == b.system.Index && slices.Equal(a.Prefixes, b.Prefixes)
	}
	for sleep(ctx, pollInterval) && slices.EqualFunc(ifaces, multicastInterfaces(), same) {
	}
}

// query is one round of browsing, since zeroconf reports a process only once
// a round. Every process answers and everyone hears it, so the more there
// are, the longer a round lasts. Newcomers are heard all through it.
func query(ctx context.Context, ifaces []Interface, room wire.Room, id peer.ID, found func(Entry)) {
	round, cancel := context.WithCancel(ctx)
	var heard, inRoom atomic.Int64
	go func() {
		defer cancel()
		for turns := int64(1); sleep(round, queryInterval) && turns < min(heard.Load()*max(inRoom.Load(), 1), maxTurns); {
			turns++
		}
	}()
	_ = browse(round, ifaces, func(e Entry) { // the next round tries again
		if heard.Add(1); e.Room == room && e.ID != id {
			inRoom.Add(1)
			found(e)
		}
	})
	<-round.Done()
}

// sleep waits for about d.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(time.Until(pulse.Next(time.Now().Add(d-pulse.Step/2), pulse.Step))):
		return true
	}
}

var errNoInterface = errors.New("no network interface with multicast")

func announce(e Entry, ifaces []Interface) (*zeroconf.Server, error) {
	var ips []string
	var port uint16
	for _, at := range e.Addrs {
		if onLink(at.Addr(), ifaces) && (port == 0 || port == at.Port()) {
			ips, port = append(ips, at.Addr().String()), at.Port()
		}
	}
	if len(ips) == 0 {
		return nil, errNoInterface
	}
	// A made-up host name: the real one often holds its owner's.
	name := fmt.Sprintf("esbt-%016x", wire.Sum([]byte(e.ID)))
	text := []string{"room=" + string(e.Room), "id=" + e.ID.String()}
	return zeroconf.RegisterProxy(name, Service, domain, int(port), name, ips, text, systemInterfaces(ifaces))
}

// Browse asks once who is on the LAN, in any room, and reports each answer until ctx ends.
func Browse(ctx context.Context, found func(Entry)) error {
	return browse(ctx, multicastInterfaces(), found)
}

func browse(ctx context.Context, ifaces []Interface, found func(Entry)) error {
	if len(ifaces) == 0 {
		return errNoInterface
	}
	// zeroconf fails unless every family that it is given works.
	family := zeroconf.IPv6
	for _, iface := range ifaces {
		if slices.ContainsFunc(iface.Prefixes, func(p netip.Prefix) bool { return p.Addr().Is4() }) {
			family = zeroconf.IPv4
		}
	}
	answers, done := make(chan *zeroconf.ServiceEntry), make(chan error, 1)
	go func(answers chan<- *zeroconf.ServiceEntry) {
		done <- zeroconf.Browse(ctx, Service, domain, answers, zeroconf.SelectIfaces(systemInterfaces(ifaces)), zeroconf.SelectIPTraffic(family))
	}(answers)
	for {
		select {
		case err := <-done:
			return err
		case answer, open := <-answers:
			if !open {
				answers = nil
			} else if e, ok := parse(answer, ifaces); ok {
				found(e)
			}
		}
	}
}

// parse keeps only addresses on the LAN itself, so that an announcement cannot send us elsewhere.
func parse(answer *zeroconf.ServiceEntry, ifaces []Interface) (Entry, bool) {
	var e Entry
	for _, field := range answer.Text {
		switch key, value, _ := strings.Cut(field, "="); key {
		case "room":
			e.Room = wire.Room(value)
		case "id":
			e.ID, _ = peer.Decode(value) // left empty, and refused below
		}
	}
	for _, raw := range slices.Concat(answer.AddrIPv4, answer.AddrIPv6) {
		ip, _ := netip.AddrFromSlice(raw)
		if ip = ip.Unmap(); onLink(ip, ifaces) && len(e.Addrs) < maxAddrs {
			e.Addrs = append(e.Addrs, netip.AddrPortFrom(ip, uint16(answer.Port)))
		}
	}
	return e, e.ID != "" && len(e.Addrs) > 0
}

func systemInterfaces(ifaces []Interface) []net.Interface {
	systems := make([]net.Interface, len(ifaces))
	for i, iface := range ifaces {
		systems[i] = iface.system
	}
	return systems
}
