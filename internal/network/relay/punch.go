package relay

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/protocol/holepunch"
	"github.com/libp2p/go-libp2p/p2p/protocol/identify"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

var errCannotPunch = errors.New("the relay is not reached over QUIC")

// Punch tries for a direct connection, by libp2p's DCUtR. Only the side that
// was dialled through the relay may begin. It takes up to three attempts of 2 s.
func (c *Client) Punch(id peer.ID) error {
	c.mu.Lock()
	puncher, seen := c.puncher, c.state.Seen
	c.mu.Unlock()
	if puncher == nil || !seen.IsValid() {
		return errCannotPunch
	}
	return puncher.DirectConnect(id)
}

// startPuncher waits until we have an address, since without one the service would poll for it, ever more slowly.
func (c *Client) startPuncher() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.puncher != nil || c.ctx.Err() != nil {
		return
	}
	host := punchHost{connectedHost{c.host}, c}
	// It fails only for a missing argument.
	c.puncher, _ = holepunch.NewService(host, noIdentify{}, c.ownAddrs, holepunch.WithAddrFilter(host))
}

// ownAddrs is never empty, which the service needs in order to start. FilterLocal drops an address that is none.
func (c *Client) ownAddrs() []ma.Multiaddr {
	if seen := c.snapshot().Seen; seen.IsValid() {
		return []ma.Multiaddr{transport.QUICAddr(seen)}
	}
	return []ma.Multiaddr{ma.StringCast("/ip4/0.0.0.0")}
}

// noIdentify stands in for libp2p's identify, which would tell strangers our addresses. The service
// asks it only before a punch of its own accord, and unwatchedNetwork keeps it from those.
type noIdentify struct{ identify.IDService }

type unwatchedNetwork struct{ network.Network }

func (unwatchedNetwork) Notify(network.Notifiee) {}

// punchHost is the host as the hole-punching service sees it.
type punchHost struct {
	connectedHost
	client *Client
}

func (h punchHost) Network() network.Network { return unwatchedNetwork{h.connectedHost.Network()} }

// NewStream picks the circuit on which we were dialled, since the peer answers on no other.
func (h punchHost) NewStream(ctx context.Context, to peer.ID, ids ...protocol.ID) (network.Stream, error) {
	for _, conn := range slices.Backward(h.Network().ConnsToPeer(to)) {
		if IsRelayed(conn) && conn.Stat().Direction == network.DirInbound {
			return transport.OpenStream(ctx, conn, ids[0])
		}
	}
	return nil, network.ErrNoConn
}

// SetStreamHandler puts the handler where route looks for a peer's streams.
func (h punchHost) SetStreamHandler(id protocol.ID, handle network.StreamHandler) {
	h.client.cfg.Main.SetStreamHandler(id, func(s network.Stream) {
		if IsRelayed(s.Conn()) && h.client.cfg.MayPunch(s.Conn().RemotePeer()) {
			handle(s)
		} else {
			_ = s.Reset()
		}
	})
}

// Connect is the punch itself. libp2p calls both ends outbound, so QUIC's client is the one that greets.
func (h punchHost) Connect(ctx context.Context, to peer.AddrInfo) error {
	conn, err := h.client.host.Dial(ctx, to.ID, to.Addrs)
	if _, isClient, _ := network.GetSimultaneousConnect(ctx); err == nil && isClient && conn.Stat().Direction == network.DirOutbound {
		h.client.cfg.OnDirect(conn)
	}
	return err
}

func (punchHost) FilterLocal(_ peer.ID, addrs []ma.Multiaddr) []ma.Multiaddr {
	return ma.FilterAddrs(addrs, transport.IsQUIC)
}

// FilterRemote keeps one address, at the IP where the relay sees the peer. So neither can send us to a third host alone.
func (h punchHost) FilterRemote(id peer.ID, addrs []ma.Multiaddr) []ma.Multiaddr {
	peers := h.client.snapshot().Peers
	for _, addr := range addrs {
		if len(addr) != 3 || !transport.IsQUIC(addr) {
			continue
		}
		if at := transport.AddrPort(addr); slices.Contains(peers, Peer{id, at.Addr()}) {
			return []ma.Multiaddr{transport.QUICAddr(at)}
		}
	}
	return nil
}
