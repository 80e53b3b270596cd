// Package gossip runs a room's GossipSub topic over admitted connections only.
//
// Every attached connection is one of GossipSub's direct peers, so the mesh is
// exactly the graph of links, from the moment each is attached. A mesh that
// GossipSub chose for itself would take a second to form, and would prune the
// peers whose only link is to a busy `serve`.
package gossip

import (
	"context"
	"time"

	pubsub "github.com/libp2p/go-libp2p-pubsub"
	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// queueLength is for bursts: pubsub drops, without a word, what does not fit its default of 32.
const queueLength = 512

// Topic is one room's topic.
type Topic struct {
	gate   *gate
	router *pubsub.PubSub
	topic  *pubsub.Topic
	sub    *pubsub.Subscription
}

// Join starts a topic with no peers. It runs until ctx ends.
func Join(ctx context.Context, h host.Host) (*Topic, error) {
	g, err := newGate(h)
	if err != nil {
		return nil, err
	}
	params := pubsub.DefaultGossipSubParams()
	params.D, params.Dlo, params.Dhi, params.Dout, params.Dscore, params.Dlazy = 0, 0, 0, 0, 0, 0
	params.HistoryLength, params.HistoryGossip, params.Connectors = 1, 1, 1
	params.HeartbeatInterval = 10 * time.Second // with no mesh to tend, it only empties a cache
	t := &Topic{gate: g}
	t.router, err = pubsub.NewGossipSub(ctx, g,
		pubsub.WithGossipSubParams(params),
		pubsub.WithGossipSubProtocols([]protocol.ID{wire.GossipProtocol},
			func(f pubsub.GossipSubFeature, _ protocol.ID) bool { return f == pubsub.GossipSubFeatureMesh }),
		pubsub.WithFloodPublish(true),
		// Every hop is authenticated, and whoever may write may write anything, so a signature would buy nothing.
		pubsub.WithMessageSignaturePolicy(pubsub.StrictNoSign), pubsub.WithNoAuthor(),
		pubsub.WithMessageIdFn(func(m *pb.Message) string { return wire.UpdateID(m.GetData()) }),
		pubsub.WithSeenMessagesTTL(30*time.Second),
		pubsub.WithMaxMessageSize(wire.MaxUpdate), pubsub.WithPeerOutboundQueueSize(queueLength),
		pubsub.WithSubscriptionFilter(pubsub.NewAllowlistSubscriptionFilter(wire.Topic)),
		pubsub.WithAppSpecificRpcInspector(g.inspect),
		pubsub.WithLogger(transport.LibraryLog()), pubsub.WithRPCLogger(transport.LibraryLog()))
	if err != nil {
		return nil, err
	}
	if t.topic, err = t.router.Join(wire.Topic); err != nil {
		return nil, err
	}
	if t.sub, err = t.topic.Subscribe(pubsub.WithBufferSize(queueLength)); err != nil {
		return nil, err
	}
	return t, nil
}

// Publish sends an update. It may be lost.
func (t *Topic) Publish(ctx context.Context, u wire.Update) error {
	return t.topic.Publish(ctx, wire.Marshal(u))
}

// Next waits for a peer's update.
func (t *Topic) Next(ctx context.Context) (wire.Update, error) {
	for {
		m, err := t.sub.Next(ctx)
		if err != nil {
			return wire.Update{}, err
		}
		if m.ReceivedFrom != t.gate.ID() {
			return wire.Unmarshal[wire.Update](m.GetData())
		}
	}
}

// SetLinger lets a busy link gather messages for up to d, to send them in one packet.
func (t *Topic) SetLinger(d time.Duration) { t.gate.linger.setLongest(d) }

// Linger is how long links now gather: less than SetLinger allows, while there is CPU to spare.
func (t *Topic) Linger() time.Duration { return t.gate.linger.length() }

// inspect stops a malformed update at its first hop, and hangs up on the sender.
func (g *gate) inspect(from peer.ID, rpc *pubsub.RPC) error {
	port := g.port(from)
	if port == nil {
		return errDetached
	}
	for _, m := range rpc.GetPublish() {
		u, err := wire.Unmarshal[wire.Update](m.GetData())
		if err != nil {
			port.fail(err)
			return err
		}
		if port.divert != nil {
			port.divert(u)
		}
	}
	if port.divert != nil {
		// Before pubsub notes their IDs, or the peer could have it take a member's next message for a repeat.
		rpc.Publish, rpc.Control = nil, nil
	}
	if len(rpc.GetSubscriptions()) > 0 {
		port.subscribed()
	}
	return nil
}
