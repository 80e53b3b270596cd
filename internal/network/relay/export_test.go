package relay

import (
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// Record has f see all that editors send, as it is once their connections to the relay are decrypted.
func (s *Server) Record(f func([]byte)) { s.tap.Store(&f) }

// Conns returns the relay's own connections to its editors.
func (s *Server) Conns() []network.Conn { return s.host.Network().Conns() }

// Introduce puts one editor in every room, as a dishonest relay can.
func (s *Server) Introduce(id peer.ID) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	var tags [][]byte
	for tag := range s.byTag {
		tags = append(tags, []byte(tag))
	}
	return s.retag(s.editors[id], tags)
}

// Tags lists the tags of all editors.
func (s *Server) Tags() (tags []Key) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for tag := range s.byTag {
		tags = append(tags, Key(tag))
	}
	return tags
}

// SeenAt says where the relay sees each editor.
func (s *Server) SeenAt() (places []transport.Address) {
	for _, conn := range s.Conns() {
		at := transport.At(transport.Remote(conn))
		at.TCP = false
		places = append(places, at)
	}
	return places
}
