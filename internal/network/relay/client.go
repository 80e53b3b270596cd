package relay

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/sec"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	"github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/proto"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const (
	circuitTimeout = 8 * time.Second
	// A peer that has proven a Key may connect directly for this long after its last connection.
	provenFor = 30 * time.Second
)

// Config describes a Client. Its functions are called from the Client's own goroutines.
type Config struct {
	Address Address
	Main    *transport.Host  // lends its peer ID and its stream handlers
	Bound   []netip.AddrPort // where Main listens
	Log     *slog.Logger

	OnChange func(State)
	MayPunch func(peer.ID) bool // whether to answer a peer's wish for a direct connection
	OnDirect func(network.Conn) // a direct connection has opened, on which it is our turn to greet
}

// State is how a Client stands with its relay.
type State struct {
	Ready   bool
	Trouble string         // a whole sentence; "" while the first attempt is under way
	Seen    netip.AddrPort // our address as the relay sees it; zero unless we reach it over QUIC
	Peers   []Peer
}

// Client keeps an editor at its relay.
//
// It has a host of its own, on a random port. The room's usual port follows from its name, and greets anyone who
// knows that name, so the relay must neither see it nor have a way to it through the router.
type Client struct {
	cfg     Config
	relay   peer.ID
	host    *transport.Host
	ctx     context.Context
	rekeyed pulse.Signal

	mu      sync.Mutex
	keys    []Key
	state   State
	proven  map[peer.ID]time.Time
	puncher *holepunch.Service // nil until the relay has seen us over QUIC
}

// NewClient returns a Client that contacts nobody before Run.
func NewClient(ctx context.Context, cfg Config) (*Client, error) {
	h, err := cfg.Main.Twin(transport.Limits{Conns: 2 * MaxRoomSize, ConnsPerAddress: 2 * MaxRoomSize, StreamsPerPeer: circuitsPerEditor})
	if err != nil {
		return nil, err
	}
	c := &Client{cfg: cfg, relay: cfg.Address.id(), host: h, ctx: ctx, rekeyed: pulse.NewSignal(), proven: map[peer.ID]time.Time{}}
	h.Network().SetStreamHandler(c.route)
	h.Network().Notify(&network.NotifyBundle{ConnectedF: c.connected})
	for _, at := range cfg.Bound {
		if _, err := h.Listen(transport.Address{Host: at.Addr().String(), QUIC: true}); err != nil {
			cfg.Log.Debug("cannot listen for direct links", "cause", err)
		}
	}
	upgrader, err := h.Upgrader(func(noise sec.SecureTransport) sec.SecureTransport { return keyCheck{noise, c.currentKeys, c.prove} })
	if err == nil {
		err = circuit.AddTransport(connectedHost{h}, upgrader)
	}
	if err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return c, nil
}

// Close ends every relayed and punched connection. Call it once the Client's context has ended.
func (c *Client) Close() error {
	err := c.host.Close()
	c.mu.Lock()
	puncher := c.puncher
	c.mu.Unlock()
	if puncher != nil {
		err = errors.Join(err, puncher.Close())
	}
	return err
}

// SetKeys says by which Keys the room is to be found. Any past the eighth are left out.
func (c *Client) SetKeys(keys []Key) {
	c.mu.Lock()
	defer c.mu.Unlock()
	keys = keys[:min(len(keys), maxKeys)]
	if !slices.EqualFunc(keys, c.keys, Key.equal) {
		c.keys = keys
		c.rekeyed.Raise()
	}
}

func (c *Client) currentKeys() []Key {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.keys
}

// Dial connects to a Peer through the relay, unless there is a connection already.
func (c *Client) Dial(ctx context.Context, id peer.ID) (network.Conn, error) {
	if id == c.relay {
		return nil, errNoProof // it has listed itself, and our connection to it is no peer's
	}
	ctx, cancel := context.WithTimeout(ctx, circuitTimeout)
	defer cancel()
	for _, conn := range c.host.Network().ConnsToPeer(id) {
		switch {
		case IsRelayed(conn):
		case time.Since(conn.Stat().Opened) < pingEvery:
			return nil, errors.New("a punched connection is about to take over")
		default: // no link uses it, so it has died
			_ = conn.Close()
		}
	}
	return c.host.Dial(ctx, id, []ma.Multiaddr{ma.StringCast("/p2p/" + c.relay.String() + "/p2p-circuit")})
}

// Conns lists the connections to other editors.
func (c *Client) Conns() []network.Conn {
	return slices.DeleteFunc(c.host.Network().Conns(), func(conn network.Conn) bool { return conn.RemotePeer() == c.relay })
}

// IsRelayed reports whether a connection runs through a relay.
func IsRelayed(conn network.Conn) bool {
	return slices.ContainsFunc(conn.RemoteMultiaddr(), func(part ma.Component) bool { return part.Code() == ma.P_CIRCUIT })
}

func (c *Client) prove(id peer.ID) {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.proven, func(old peer.ID, at time.Time) bool {
		return time.Since(at) > provenFor && len(c.host.Network().ConnsToPeer(old)) == 0
	})
	c.proven[id] = time.Now()
}

func (c *Client) isProven(id peer.ID) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, proven := c.proven[id]
	return proven
}

func (c *Client) connected(_ network.Network, conn network.Conn) {
	isRelay := conn.RemotePeer() == c.relay && conn.Stat().Direction == network.DirOutbound
	if !isRelay && !c.isProven(conn.RemotePeer()) {
		go conn.Close() //nolint:errcheck // it is of no use either way
	}
}

// route lets the relay open circuits and nothing else, and hands the streams of proven peers to the main host.
func (c *Client) route(s network.Stream) {
	from := s.Conn().RemotePeer()
	handlers := c.cfg.Main.Mux()
	switch {
	case from == c.relay:
		handlers = c.host.Mux()
	case !c.isProven(from):
		_ = s.Reset()
		return
	}
	_ = s.SetDeadline(time.Now().Add(editorSilence))
	id, handle, err := handlers.Negotiate(s)
	_ = s.SetDeadline(time.Time{})
	if err != nil || from == c.relay && id != proto.ProtoIDv2Stop || handle(id, s) != nil {
		_ = s.Reset()
	}
}

// connectedHost is the host as libp2p's services see it: it opens streams on the connections
// that it has and never dials, and does not wait a round trip for the protocol to be agreed.
type connectedHost struct{ host.Host }

func (h connectedHost) NewStream(ctx context.Context, to peer.ID, ids ...protocol.ID) (network.Stream, error) {
	conns := h.Network().ConnsToPeer(to)
	if len(conns) == 0 {
		return nil, network.ErrNoConn
	}
	return transport.OpenStream(ctx, conns[len(conns)-1], ids[0])
}
