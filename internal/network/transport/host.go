// Package transport builds a libp2p host that speaks TCP and QUIC and nothing
// else. It has no identify, relay or NAT service, so it tells strangers
// nothing and dials only what it is given. Package relay adds to a second one.
package transport

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/pnet"
	"github.com/libp2p/go-libp2p/core/sec"
	coretransport "github.com/libp2p/go-libp2p/core/transport"
	blankhost "github.com/libp2p/go-libp2p/p2p/host/blank"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	libp2pquic "github.com/libp2p/go-libp2p/p2p/transport/quic"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/libp2p/go-libp2p/x/rate"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/quic-go/quic-go"
)

const (
	// Both transports resend ever more slowly, so a fresh dial notices a
	// returning link sooner than a patient one.
	firstAnswerTimeout = 2 * time.Second
	dialTimeout        = 10 * time.Second
	// The whole internet can connect to a hidden Host, so silence gets less than libp2p's 15 s.
	hiddenHandshakeTimeout = 5 * time.Second
)

// Host is a libp2p host with a peer ID of its own.
type Host struct {
	host.Host
	// Divert, if set before Listen, may keep some TCP connections for itself.
	Divert func(manet.Listener) manet.Listener

	psk     pnet.PSK // nil unless the Host is hidden
	key     crypto.PrivKey
	swarm   *swarm.Swarm
	closers []io.Closer
	noUDP   error
}

// Limits bounds what others can make a Host hold.
type Limits struct {
	Conns, ConnsPerAddress int // inbound
	StreamsPerPeer         int // inbound
	DialsPerAddress        int // a second, once ConnsPerAddress have come in a burst; 0 for no limit
}

// An editor's limits allow for an office behind one NAT. A rate would hold up a peer's return.
var editorLimits = Limits{Conns: 256, ConnsPerAddress: 64, StreamsPerPeer: 16}

// New returns a Host that does not listen yet.
func New() (*Host, error) {
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	if err != nil {
		return nil, err
	}
	return NewAs(key, editorLimits)
}

// Twin returns a second Host with the same peer ID, and sockets and connections of its own.
func (h *Host) Twin(limits Limits) (*Host, error) { return NewAs(h.key, limits) }

// HiddenTwin is a Twin whose streams go to h's handlers, and whose every byte is enciphered with a key,
// as a libp2p private network. To anyone without the key it is noise. That works over TCP only.
func (h *Host) HiddenTwin(key []byte) (*Host, error) {
	psk := sha256.Sum256(append([]byte("esbt-edit/1/hidden"), key...))
	twin := &Host{key: h.key, psk: psk[:]}
	if err := twin.build(editorLimits); err != nil {
		return nil, errors.Join(err, twin.Close())
	}
	twin.Network().SetStreamHandler(func(s network.Stream) {
		_ = s.SetDeadline(time.Now().Add(dialTimeout))
		id, handle, err := h.Mux().Negotiate(s)
		_ = s.SetDeadline(time.Time{})
		if err != nil || handle(id, s) != nil {
			_ = s.Reset()
		}
	})
	return twin, nil
}

// NewAs is New for a Host with a given key and limits.
func NewAs(key crypto.PrivKey, limits Limits) (*Host, error) {
	h := &Host{key: key}
	if err := h.build(limits); err != nil {
		return nil, errors.Join(err, h.Close())
	}
	return h, nil
}

func (h *Host) build(limits Limits) error {
	key := h.key
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return err
	}
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return err
	}
	h.closers = append(h.closers, peers)
	if err := errors.Join(peers.AddPrivKey(id, key), peers.AddPubKey(id, key.GetPublic())); err != nil {
		return err
	}
	resources, err := newResourceManager(limits)
	if err != nil {
		return err
	}
	h.closers = append(h.closers, resources)

	// It follows from the key, so that a restarted relay can tell its old connections at once that they are dead.
	rawKey, err := key.Raw()
	if err != nil {
		return err
	}
	resetKey := quic.StatelessResetKey(sha256.Sum256(append([]byte("esbt-edit/1/reset"), rawKey...)))
	var tokenKey quic.TokenGeneratorKey
	rand.Read(tokenKey[:])
	sockets, err := quicreuse.NewConnManager(resetKey, tokenKey)
	if err != nil {
		return err
	}
	h.closers = append(h.closers, sockets)

	bus := eventbus.NewBus()
	h.swarm, err = swarm.NewSwarm(id, peers, bus,
		swarm.WithResourceManager(resources), swarm.WithDialRanker(rank),
		swarm.WithDialTimeout(dialTimeout), swarm.WithDialTimeoutLocal(dialTimeout),
		// After an outage these would take the failed dials for a network without UDP or IPv6.
		swarm.WithUDPBlackHoleSuccessCounter(nil), swarm.WithIPv6BlackHoleSuccessCounter(nil))
	if err != nil {
		return err
	}
	h.closers = append(h.closers, h.swarm)

	overTCP, err := h.newTCP()
	if err != nil {
		return err
	}
	overQUIC, err := libp2pquic.NewTransport(key, sockets, nil, nil, resources)
	if err != nil {
		return err
	}
	// Or every stranger that ever connected would leave its key behind.
	h.swarm.Notify(&network.NotifyBundle{DisconnectedF: func(_ network.Network, c network.Conn) { peers.RemovePeer(c.RemotePeer()) }})
	h.Host = blankhost.NewBlankHost(h.swarm, blankhost.WithEventBus(bus))
	return errors.Join(h.swarm.AddTransport(tcpTransport{overTCP}), h.swarm.AddTransport(quicTransport{overQUIC}))
}

// Upgrader turns a byte stream into a connection, by Noise as guard wraps it, and yamux.
func (h *Host) Upgrader(guard func(sec.SecureTransport) sec.SecureTransport) (coretransport.Upgrader, error) {
	muxer := *yamux.DefaultTransport
	muxer.MaxStreamWindowSize = 4 << 20
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: &muxer}}
	security, err := noise.New(noise.ID, h.key, muxers)
	if err != nil {
		return nil, err
	}
	var options []upgrader.Option
	if h.psk != nil {
		options = append(options, upgrader.WithAcceptTimeout(hiddenHandshakeTimeout))
	}
	return upgrader.New([]sec.SecureTransport{guard(security)}, muxers, h.psk, h.swarm.ResourceManager(), nil, options...)
}

func (h *Host) newTCP() (*tcp.TcpTransport, error) {
	upgrade, err := h.Upgrader(func(plain sec.SecureTransport) sec.SecureTransport { return plain })
	if err != nil {
		return nil, err
	}
	// With port reuse, two processes could share a port unawares, and two dials that cross would both fail.
	return tcp.NewTCPTransport(diverting{upgrade, h}, h.swarm.ResourceManager(), nil, tcp.DisableReuseport(), tcp.WithConnectionTimeout(firstAnswerTimeout))
}

// diverting applies a Host's Divert.
type diverting struct {
	coretransport.Upgrader
	host *Host
}

func (d diverting) GateMaListener(l manet.Listener) coretransport.GatedMaListener {
	if d.host.Divert != nil {
		l = d.host.Divert(l)
	}
	return d.Upgrader.GateMaListener(l)
}

func newResourceManager(l Limits) (network.ResourceManager, error) {
	limits := rcmgr.PartialLimitConfig{
		System:      rcmgr.ResourceLimits{ConnsInbound: rcmgr.LimitVal(l.Conns), Memory: rcmgr.LimitVal64(l.Conns) << 20},
		PeerDefault: rcmgr.ResourceLimits{ConnsInbound: 8, StreamsInbound: rcmgr.LimitVal(l.StreamsPerPeer), Memory: rcmgr.LimitVal64(l.StreamsPerPeer) << 20},
	}.Build(rcmgr.InfiniteLimits)
	dials := new(rate.Limiter)
	if l.DialsPerAddress > 0 {
		limit := rate.Limit{RPS: float64(l.DialsPerAddress), Burst: l.ConnsPerAddress}
		dials.SubnetRateLimiter.IPv4SubnetLimits = []rate.SubnetLimit{{PrefixLength: 32, Limit: limit}}
		dials.SubnetRateLimiter.IPv6SubnetLimits = []rate.SubnetLimit{{PrefixLength: 64, Limit: limit}}
	}
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits),
		rcmgr.WithMetricsDisabled(),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: l.ConnsPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 64, ConnCount: l.ConnsPerAddress}}),
		rcmgr.WithConnRateLimiters(dials))
}

// quicTransport is libp2p's, with fe80:: addresses. It gives up a dial as soon as TCP does.
type quicTransport struct{ coretransport.Transport }

func (t quicTransport) CanDial(addr ma.Multiaddr) bool { return t.Transport.CanDial(withoutZone(addr)) }

func (t quicTransport) Dial(ctx context.Context, addr ma.Multiaddr, id peer.ID) (coretransport.CapableConn, error) {
	ctx, cancel := context.WithTimeout(ctx, firstAnswerTimeout)
	defer cancel()
	return t.Transport.Dial(ctx, realAddr(addr), id)
}

// Close ends every connection and frees the ports.
func (h *Host) Close() error {
	var err error
	for i := len(h.closers) - 1; i >= 0; i-- {
		err = errors.Join(err, h.closers[i].Close())
	}
	return err
}
