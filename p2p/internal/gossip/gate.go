package gossip

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var errDetached = errors.New("the peer is not admitted")

// gate is the host as pubsub sees it: attached connections and no others, and no way to dial.
//
// Each attachment goes by an alias of its own. Under a peer's real ID, pubsub
// can take the end of an old connection for the end of its successor, and it
// stops reopening streams after four ends in ten minutes.
type gate struct {
	host.Host
	bus      event.Bus
	arrivals event.Emitter
	handler  network.StreamHandler
	ports    sync.Map // alias to *Port
	aliases  atomic.Uint64
	linger   linger
}

func newGate(h host.Host) (*gate, error) {
	bus := eventbus.NewBus()
	// Stateful, since pubsub subscribes from a goroutine that may start after the first arrival.
	arrivals, err := bus.Emitter(new(event.EvtPeerProtocolsUpdated), eventbus.Stateful)
	return &gate{Host: h, bus: bus, arrivals: arrivals}, err
}

func (g *gate) port(alias peer.ID) *Port {
	found, _ := g.ports.Load(alias)
	port, _ := found.(*Port)
	return port
}

func (g *gate) EventBus() event.Bus { return g.bus }

func (g *gate) Network() network.Network { return gatedNetwork{g.Host.Network(), g} }

func (g *gate) Connect(context.Context, peer.AddrInfo) error { return errDetached }

func (g *gate) SetStreamHandler(_ protocol.ID, handler network.StreamHandler) { g.handler = handler }

func (g *gate) NewStream(ctx context.Context, alias peer.ID, _ ...protocol.ID) (network.Stream, error) {
	port := g.port(alias)
	if port == nil {
		return nil, errDetached
	}
	s, err := transport.OpenStream(ctx, port.conn, wire.GossipProtocol)
	if err != nil {
		port.fail(err)
		return nil, err
	}
	return &stream{Stream: s, port: port}, nil
}

type gatedNetwork struct {
	network.Network
	gate *gate
}

func (n gatedNetwork) Peers() (aliases []peer.ID) {
	for alias := range n.gate.ports.Range {
		aliases = append(aliases, alias.(peer.ID))
	}
	return aliases
}

func (n gatedNetwork) Connectedness(alias peer.ID) network.Connectedness {
	if n.gate.port(alias) == nil {
		return network.NotConnected
	}
	return network.Connected
}
