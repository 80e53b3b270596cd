package spoken

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/lan"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// maxHeard is how many announcements of one number a station follows.
const maxHeard = 256

// Network says where the two sides of a code look for each other.
type Network struct {
	Hosts []string       // the IPs on whose networks to look, with "" for all; none for no LAN
	Relay *relay.Address // or nil
	Log   *slog.Logger
}

// station is present under one code's number. On the LAN it connects to every other that is, since
// a firewall may let only one of the two dial.
type station struct {
	Network
	host   *transport.Host
	bound  []netip.AddrPort // empty without a LAN
	client *relay.Client    // nil without a relay

	ctx     context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
	changed pulse.Signal // a connection, a dial or the relay

	mu        sync.Mutex
	heard     map[netip.AddrPort]peer.ID
	dials     int        // under way, on the LAN
	unreached netip.Addr // where one of them failed
	atRelay   relay.State
}

func newStation(ctx context.Context, where Network, place wire.Room) (_ *station, err error) {
	s := &station{Network: where, changed: pulse.NewSignal(), heard: map[netip.AddrPort]peer.ID{}}
	if s.host, err = transport.New(); err != nil {
		return nil, err
	}
	s.ctx, s.cancel = context.WithCancel(ctx)
	if err := errors.Join(s.joinLAN(place), s.joinRelay(place)); err != nil {
		return nil, errors.Join(err, s.close())
	}
	if len(s.bound) == 0 && s.client == nil {
		return nil, errors.Join(errors.New("a code needs discovery on a LAN, or a relay, and here there is neither: use an invite's line"), s.close())
	}
	return s, nil
}

func (s *station) joinLAN(place wire.Room) error {
	s.host.Network().Notify(&network.NotifyBundle{ConnectedF: func(_ network.Network, conn network.Conn) {
		time.AfterFunc(2*patience, func() { _ = conn.Close() })
		s.changed.Raise()
	}})
	for _, host := range s.Hosts {
		bound, err := s.host.Listen(transport.Address{Host: host, TCP: true})
		if err != nil {
			return err
		}
		s.bound = append(s.bound, bound...)
	}
	if len(lan.Within(s.bound, lan.Interfaces())) == 0 {
		s.bound = nil
		return nil
	}
	s.workers.Go(crash.Guarded(func() { lan.Discover(s.ctx, place, s.host.ID(), s.bound, s.Log, s.announced) }))
	return nil
}

func (s *station) announced(e lan.Entry) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(e.Addrs) == 0 || s.heard[e.Addrs[0]] == e.ID || len(s.heard) >= maxHeard {
		return
	}
	s.heard[e.Addrs[0]] = e.ID
	s.dials++
	s.workers.Go(crash.Guarded(func() {
		err := s.dial(e)
		s.mu.Lock()
		defer s.mu.Unlock()
		s.dials--
		if err != nil {
			s.unreached = e.Addrs[0].Addr()
		}
		s.changed.Raise()
	}))
}

func (s *station) dial(e lan.Entry) error {
	var places []transport.Address
	for _, at := range e.Addrs {
		place := transport.At(at)
		place.QUIC = false
		places = append(places, place)
	}
	addrs, err := transport.Resolve(s.ctx, places...)
	if err == nil {
		_, err = s.host.Dial(s.ctx, e.ID, addrs)
	}
	return err
}

func (s *station) joinRelay(place wire.Room) (err error) {
	if s.Relay == nil {
		return nil
	}
	s.client, err = relay.NewClient(s.ctx, relay.Config{
		Address: *s.Relay, Main: s.host, Log: s.Log,
		MayPunch: func(peer.ID) bool { return false }, OnDirect: func(network.Conn) {},
		OnChange: func(state relay.State) {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.atRelay = state
			s.changed.Raise()
		},
	})
	if err == nil {
		s.client.SetKeys([]relay.Key{relay.OpenKey(place)})
		s.workers.Go(crash.Guarded(s.client.Run))
	}
	return err
}

// origin returns the IP of a connection's other end. It is not near unless it is on our LAN or at our relay.
func (s *station) origin(conn network.Conn) (from netip.Addr, near bool) {
	if !relay.IsRelayed(conn) {
		from = transport.Remote(conn).Addr()
		return from, lan.Nearby(from)
	}
	for _, p := range s.relayState().Peers {
		if p.ID == conn.RemotePeer() {
			from = p.IP
		}
	}
	return from, true
}

func (s *station) relayState() relay.State {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.atRelay
}

func (s *station) close() error {
	s.cancel()
	err := s.host.Close()
	if s.client != nil {
		err = errors.Join(err, s.client.Close())
	}
	s.workers.Wait()
	return err
}
