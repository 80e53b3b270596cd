package relay

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/relay"
	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// The limits that an operator cannot change.
const (
	MaxRoomSize       = 128
	circuitsPerEditor = MaxRoomSize // a teacher has one to each viewer
	circuitsPerSecond = 20
	requestsPerSecond = 10
	dialsPerSecond    = 50 // from one address

	// Connections over the limits, so that there is one on which to say no.
	spareConns   = 64
	summaryEvery = 10 * time.Minute
)

// Limits is what one relay serves at most.
type Limits struct {
	Rooms, Connections, ConnectionsPerAddress int
	BytesPerSecond                            int // sent by one editor
}

// DefaultLimits suit a server with one core and 1 GB.
var DefaultLimits = Limits{Rooms: 250, Connections: 1000, ConnectionsPerAddress: 256, BytesPerSecond: 2 << 20}

// Server is a running relay.
type Server struct {
	secret   []byte
	limits   Limits
	log      *slog.Logger
	host     *transport.Host
	circuits *circuit.Relay
	jump     *jumpHost
	ctx      context.Context
	cancel   context.CancelFunc

	relayed, refused atomic.Int64 // bytes and editors, since the last summary
	refusalLog       *rate.Limiter
	tap              atomic.Pointer[func([]byte)] // for tests: sees whatever editors send

	mu      sync.Mutex
	editors map[peer.ID]*editor
	byTag   map[string]map[*editor]bool
	doors   map[string]*editor // by name
	rooms   int
}

// NewServer returns a relay that does not listen yet.
func NewServer(id Identity, limits Limits, log *slog.Logger) (*Server, error) {
	key, err := id.privateKey()
	if err != nil {
		return nil, err
	}
	s := &Server{
		secret: id.Secret, limits: limits, log: log, refusalLog: rate.NewLimiter(1, 20),
		editors: map[peer.ID]*editor{}, byTag: map[string]map[*editor]bool{}, doors: map[string]*editor{},
	}
	if s.jump, err = newJumpHost(s, id); err != nil {
		return nil, err
	}
	s.host, err = transport.NewAs(key, transport.Limits{
		Conns: limits.Connections + spareConns, ConnsPerAddress: limits.ConnectionsPerAddress + spareConns/4,
		StreamsPerPeer: circuitsPerEditor + 8, DialsPerAddress: dialsPerSecond,
	})
	if err != nil {
		return nil, err
	}
	s.host.Divert = s.jump.divert
	s.ctx, s.cancel = context.WithCancel(context.Background())
	// The meeting service does the counting. A reservation ends with its connection and has no
	// limit of time or bytes, so it needs no renewal and no agreement between clocks.
	s.circuits, err = circuit.New(meteredHost{s.host, s}, circuit.WithACL(access{s}), circuit.WithResources(circuit.Resources{
		ReservationTTL: 100 * 365 * 24 * time.Hour, MaxCircuits: circuitsPerEditor, BufferSize: copyBytes,
		MaxReservations: math.MaxInt, MaxReservationsPerIP: math.MaxInt, MaxReservationsPerASN: math.MaxInt,
	}))
	if err != nil {
		s.cancel()
		return nil, errors.Join(err, s.host.Close())
	}
	s.host.SetStreamHandler(meetProtocol, s.serveEditor)
	s.host.Network().Notify(&network.NotifyBundle{ConnectedF: s.connected})
	go s.summarize()
	return s, nil
}

// Listen opens an address, and returns where.
func (s *Server) Listen(at transport.Address) ([]netip.AddrPort, error) {
	bound, err := s.host.Listen(at)
	if cause := s.host.NoUDP(); cause != nil {
		s.log.Warn("using TCP alone, so no link can become direct", "cause", cause)
	}
	return bound, err
}

// Close ends every connection.
func (s *Server) Close() error {
	s.cancel()
	return errors.Join(s.circuits.Close(), s.host.Close())
}

// connected hangs up on whoever has not shown the secret in time.
func (s *Server) connected(_ network.Network, conn network.Conn) {
	time.AfterFunc(editorSilence, func() {
		if e := s.editor(conn.RemotePeer()); e == nil || e.conn != conn {
			_ = conn.Close()
		}
	})
}

func (s *Server) editor(id peer.ID) *editor {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.editors[id]
}

func (s *Server) summarize() {
	for tick := time.Tick(summaryEvery); ; {
		select {
		case <-s.ctx.Done():
			return
		case <-tick:
		}
		s.mu.Lock()
		rooms, editors := s.rooms, len(s.editors)
		s.mu.Unlock()
		if relayed, refused := s.relayed.Swap(0), s.refused.Swap(0); editors > 0 || relayed > 0 || refused > 0 {
			s.log.Info("summary", "rooms", rooms, "connections", editors, "relayed_bytes", relayed, "refused", refused)
		}
	}
}
