package gossip

import (
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// Port is one connection's place on the topic.
type Port struct {
	topic      *Topic
	conn       network.Conn
	alias      peer.ID
	subscribed func()
	fail       func(error)
	divert     func(wire.Update)
}

// Attach lets a connection onto the topic. It calls subscribed once the peer
// listens, and fail when the connection is of no more use. If divert is not nil,
// it gets the peer's updates, and the topic sees nothing of them. None of the three may block.
func (t *Topic) Attach(conn network.Conn, subscribed func(), fail func(error), divert func(wire.Update)) *Port {
	p := &Port{t, conn, peer.ID(fmt.Sprint("link ", t.gate.aliases.Add(1))), sync.OnceFunc(subscribed), fail, divert}
	t.gate.ports.Store(p.alias, p)
	err := errors.Join(
		t.router.AddDirectPeer(peer.AddrInfo{ID: p.alias}),
		t.gate.arrivals.Emit(event.EvtPeerProtocolsUpdated{Peer: p.alias, Added: []protocol.ID{wire.GossipProtocol}}))
	if err != nil {
		fail(err)
	}
	return p
}

// Serve reads the peer's side of the topic until it ends.
func (p *Port) Serve(s network.Stream) { p.topic.gate.handler(&stream{Stream: s, port: p}) }

// Detach takes the connection off the topic. The caller closes it.
func (p *Port) Detach() {
	p.topic.gate.ports.Delete(p.alias)
	_ = p.topic.router.RemoveDirectPeer(p.alias) // fails only once the topic has stopped
}

const packetBytes = 16 << 10

var errStreamEnded = errors.New("the topic's stream ended")

// stream is a Port's stream under its alias. It also batches writes.
type stream struct {
	network.Stream
	port *Port

	mu      sync.Mutex
	held    []byte
	written time.Time
}

type aliasedConn struct {
	network.Conn
	alias peer.ID
}

func (c aliasedConn) RemotePeer() peer.ID { return c.alias }

func (s *stream) Conn() network.Conn { return aliasedConn{s.port.conn, s.port.alias} }

// Reset is also how pubsub answers an oversized or garbled message.
func (s *stream) Reset() error {
	s.port.fail(errStreamEnded)
	return s.Stream.Reset()
}

func (s *stream) Close() error { return s.Reset() }

func (s *stream) Write(data []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := len(s.held) == 0
	s.held = append(s.held, data...)
	linger := s.port.topic.Linger()
	if linger == 0 || first && time.Since(s.written) > 2*linger || len(s.held) >= packetBytes {
		return len(data), s.flush()
	}
	if first {
		// All links send at the same instants, so that the process wakes once for them.
		due := pulse.Next(time.Now(), linger)
		time.AfterFunc(time.Until(due), func() {
			s.port.topic.gate.linger.woke(due, time.Now())
			s.mu.Lock()
			defer s.mu.Unlock()
			if err := s.flush(); err != nil {
				s.port.fail(err)
			}
		})
	}
	return len(data), nil
}

func (s *stream) flush() error {
	if len(s.held) == 0 {
		return nil
	}
	_, err := s.Stream.Write(s.held)
	s.held, s.written = s.held[:0], time.Now()
	return err
}
