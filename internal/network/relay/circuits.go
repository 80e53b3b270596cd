package relay

import (
	"context"

	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// copyBytes is the buffer for each direction of a circuit.
const copyBytes = 16 << 10

// access keeps circuits to editors that have shown the secret, and share a tag.
type access struct{ *Server }

func (a access) AllowReserve(id peer.ID, _ ma.Multiaddr) bool { return a.editor(id) != nil }

func (a access) AllowConnect(from peer.ID, _ ma.Multiaddr, to peer.ID) bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	caller := a.editors[from]
	return caller != nil && a.sharingTags(caller)[a.editors[to]] && caller.circuits.Allow()
}

// meteredHost is the host as libp2p's relay sees it. That knows only limits that end a circuit, and ours slows it.
type meteredHost struct {
	host.Host
	server *Server
}

func (h meteredHost) SetStreamHandler(id protocol.ID, handle network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(s network.Stream) {
		if e := h.server.editor(s.Conn().RemotePeer()); e != nil {
			handle(meteredStream{s, h.server, e})
		} else {
			_ = s.Reset()
		}
	})
}

func (h meteredHost) NewStream(ctx context.Context, to peer.ID, ids ...protocol.ID) (network.Stream, error) {
	e := h.server.editor(to)
	if e == nil {
		return nil, network.ErrNoConn
	}
	s, err := transport.OpenStream(ctx, e.conn, ids[0])
	if err != nil {
		return nil, err
	}
	return meteredStream{s, h.server, e}, nil
}

// meteredStream holds an editor to its rate, which all its circuits share.
type meteredStream struct {
	network.Stream
	server *Server
	sender *editor
}

func (s meteredStream) Read(p []byte) (int, error) {
	// No more than a tenth of a second's worth, or at a low rate the peer would take the wait for a dead link.
	n, err := s.Stream.Read(p[:min(len(p), max(s.server.limits.BytesPerSecond/10, 1))])
	s.server.saw(p[:n])
	s.server.relayed.Add(int64(n))
	s.sender.sent.Add(int64(n))
	if waitErr := s.sender.bytes.WaitN(s.server.ctx, n); waitErr != nil {
		return 0, waitErr
	}
	return n, err
}

func (s *Server) saw(data []byte) {
	if tap := s.tap.Load(); tap != nil {
		(*tap)(data)
	}
}
