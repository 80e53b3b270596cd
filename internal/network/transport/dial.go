package transport

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/core/sec"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
	"github.com/multiformats/go-multistream"
)

// rank gives QUIC a head start, since it recovers from loss far sooner. On
// loopback TCP has it: it costs less, and an ssh tunnel carries nothing else.
func rank(addrs []ma.Multiaddr) []network.AddrDelay {
	ranked := make([]network.AddrDelay, len(addrs))
	preferred := func(addr ma.Multiaddr) bool { return IsQUIC(addr) != manet.IsIPLoopback(addr) }
	for i, addr := range addrs {
		ranked[i].Addr = addr
		if !preferred(addr) && slices.ContainsFunc(addrs, preferred) {
			ranked[i].Delay = 300 * time.Millisecond
		}
	}
	return ranked
}

// Dial connects to id at exactly these addresses, whatever failed before.
func (h *Host) Dial(ctx context.Context, id peer.ID, addrs []ma.Multiaddr) (network.Conn, error) {
	for _, addr := range addrs {
		h.Peerstore().AddAddr(id, standIn(addr), peerstore.TempAddrTTL)
	}
	defer h.Peerstore().ClearAddrs(id)
	h.swarm.Backoff().Clear(id)
	return h.swarm.DialPeer(ctx, id)
}

// Replaced returns the peer that answered a failed Dial in place of the expected one.
func Replaced(err error) (peer.ID, bool) {
	var mismatch sec.ErrPeerIDMismatch
	ok := errors.As(err, &mismatch)
	return mismatch.Actual, ok
}

// Identify learns who listens at addrs, from the first that answers.
func (h *Host) Identify(ctx context.Context, addrs []ma.Multiaddr) (peer.ID, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	type result struct {
		id  peer.ID
		err error
	}
	results := make(chan result, len(addrs))
	for _, ranked := range rank(addrs) {
		go func() {
			select {
			case <-time.After(ranked.Delay):
			case <-ctx.Done():
				results <- result{err: ctx.Err()}
				return
			}
			id, err := h.identify(ctx, ranked.Addr)
			results <- result{id, err}
		}()
	}
	var first error
	for range addrs {
		r := <-results
		if r.err == nil {
			return r.id, nil
		}
		if first == nil {
			first = r.err
		}
	}
	return "", first
}

// identify dials for a peer that cannot exist, since libp2p dials only by
// peer ID: the handshake's refusal names the one that is there.
func (h *Host) identify(ctx context.Context, addr ma.Multiaddr) (peer.ID, error) {
	const nobody = peer.ID("\x00\x06nobody")
	transport := h.swarm.TransportForDialing(addr)
	if transport == nil {
		return "", fmt.Errorf("cannot dial %s", addr)
	}
	conn, err := transport.Dial(ctx, addr, nobody)
	if err == nil {
		return conn.RemotePeer(), conn.Close()
	}
	if id, ok := Replaced(err); ok {
		return id, nil
	}
	return "", err
}

// Reach is the outcome of one handshake of a Probe.
type Reach struct {
	Transport string // "TCP" or "QUIC"
	Took      time.Duration
	Err       error
}

// Probe tries a libp2p handshake on each of a's transports and IPs. It says nothing of any room.
func Probe(ctx context.Context, a Address) []Reach {
	failed := func(err error) []Reach { return []Reach{{Transport: "TCP", Err: err}} }
	addrs, err := Resolve(ctx, a)
	if err != nil {
		return failed(err)
	}
	h, err := New()
	if err != nil {
		return failed(err)
	}
	defer func() { _ = h.Close() }()
	reaches := make([]Reach, len(addrs))
	for i, addr := range addrs {
		start := time.Now()
		_, err := h.Identify(ctx, addrs[i:i+1])
		reaches[i] = Reach{"TCP", time.Since(start), err}
		if IsQUIC(addr) {
			reaches[i].Transport = "QUIC"
		}
	}
	return reaches
}

// OpenStream opens a stream on this very connection. It saves a round trip by
// not waiting for the protocol to be agreed.
func OpenStream(ctx context.Context, conn network.Conn, id protocol.ID) (network.Stream, error) {
	s, err := conn.NewStream(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.SetProtocol(id); err != nil {
		return nil, errors.Join(err, s.Reset())
	}
	return lazyStream{s, multistream.NewMSSelect(s, id)}, nil
}

// Refuses asks whether a peer turns down a protocol. OpenStream's error cannot
// tell: a peer resets the stream over the bytes that did not wait.
func Refuses(ctx context.Context, conn network.Conn, id protocol.ID) bool {
	s, err := conn.NewStream(ctx)
	if err != nil {
		return false
	}
	defer context.AfterFunc(ctx, func() { _ = s.Reset() })()
	err = multistream.SelectProtoOrFail(id, s)
	_ = s.Reset()
	return errors.Is(err, multistream.ErrNotSupported[protocol.ID]{})
}

type lazyStream struct {
	network.Stream
	negotiated multistream.LazyConn
}

func (s lazyStream) Read(p []byte) (int, error)  { return s.negotiated.Read(p) }
func (s lazyStream) Write(p []byte) (int, error) { return s.negotiated.Write(p) }
