package relay

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"io"
	"net"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	manet "github.com/multiformats/go-multiaddr/net"
	"golang.org/x/crypto/ssh"

	"github.com/esbt-edit/esbt-edit/internal/network/lobby"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

const (
	doorProtocol = "/esbt-edit/door/1"
	// jumpPatience leaves a person time to compare the relay's fingerprint, which ssh asks for in mid-handshake.
	jumpPatience = 2 * time.Minute
)

// jumpHost is the relay as `ssh -J` sees it. It joins a guest's stream to a Door's, and can reach nothing else.
// Inside that stream the guest runs a second ssh session, with the editor.
type jumpHost struct {
	server           *Server
	config           *ssh.ServerConfig
	publicKey        ed25519.PublicKey
	silent, greeting lobby.Lobby
	streams          chan struct{} // holds one for each that is open
}

func newJumpHost(s *Server, id Identity) (*jumpHost, error) {
	key := ed25519.NewKeyFromSeed(Key(id.Seed).sign("ssh"))
	signer, err := ssh.NewSignerFromKey(key)
	if err != nil {
		return nil, err
	}
	j := &jumpHost{
		server: s, config: &ssh.ServerConfig{NoClientAuth: true}, publicKey: key.Public().(ed25519.PublicKey),
		silent: lobby.Lobby{Size: 1024, Patience: editorSilence}, greeting: lobby.Lobby{Size: 256, Patience: jumpPatience},
		streams: make(chan struct{}, s.limits.Connections/4+1), // ssh may hold 2 MiB for each
	}
	j.config.AddHostKey(signer)
	return j, nil
}

// doorName is the host name of the Door with this ID. Only the holder of its key can answer to it.
func doorName(id peer.ID) string {
	sum := sha256.Sum256([]byte("esbt-edit/1/door/" + id))
	return addressEncoding.EncodeToString(sum[:10]) + ".invalid"
}

func (j *jumpHost) serve(conn net.Conn) {
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(j.server.ctx, func() { _ = conn.Close() })()
	leave := j.greeting.Enter(conn)
	defer leave()
	_, channels, requests, err := ssh.NewServerConn(conn, j.config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	first, asked := <-channels
	if !asked {
		return
	}
	gone, hangUp := context.WithCancel(j.server.ctx)
	defer hangUp()
	go func() {
		defer hangUp()
		for further := range channels {
			_ = further.Reject(ssh.Prohibited, "one stream for each connection") // or it has gone
		}
	}()
	if refusal := j.join(gone, first, leave); refusal != "" {
		_ = first.Reject(ssh.ConnectionFailed, refusal) // likewise
	}
	select { // closing first could discard the last words
	case <-gone.Done():
	case <-time.After(pingEvery):
	}
}

// join returns once either side has ended, or with the reason why it cannot begin.
func (j *jumpHost) join(ctx context.Context, asked ssh.NewChannel, joined func()) (refusal string) {
	var target struct {
		Host     string
		Port     uint32
		From     string
		FromPort uint32
	}
	if asked.ChannelType() != "direct-tcpip" || ssh.Unmarshal(asked.ExtraData(), &target) != nil {
		return "this is an esbt-edit relay: paste the whole line that you were given"
	}
	s := j.server
	s.mu.Lock()
	door := s.doors[target.Host]
	s.mu.Unlock()
	if door == nil {
		return "nobody waits for guests under that name: the line has ended, or its room is closed"
	}
	select {
	case j.streams <- struct{}{}:
		defer func() { <-j.streams }()
	default:
		return "the relay has reached its limit of guests"
	}
	if !door.circuits.Allow() {
		return "too many are knocking at that room: try again in a moment"
	}
	stream, err := transport.OpenStream(ctx, door.conn, doorProtocol)
	if err != nil {
		return "that room does not answer"
	}
	defer func() { _ = stream.Reset() }()
	defer context.AfterFunc(ctx, func() { _ = stream.Reset() })()
	guest, requests, err := asked.Accept()
	if err != nil {
		return ""
	}
	joined()
	go ssh.DiscardRequests(requests)
	go func() {
		_, _ = io.Copy(stream, meteredStream{guestStream{stream, guest}, s, door})
		_ = stream.CloseWrite()
	}()
	_, _ = io.Copy(guest, meteredStream{stream, s, door})
	_ = guest.Close()
	return ""
}

// guestStream reads from a guest, so that what it sends counts against its Door's rate.
type guestStream struct {
	network.Stream
	guest io.Reader
}

func (s guestStream) Read(p []byte) (int, error) { return s.guest.Read(p) }

// sharedPort keeps those of a port's connections that begin as ssh does, and leaves the rest to libp2p.
type sharedPort struct {
	manet.Listener
	jump   *jumpHost
	others chan accepted
	open   context.Context
	shut   context.CancelFunc
}

type accepted struct {
	conn manet.Conn
	err  error
}

func (j *jumpHost) divert(l manet.Listener) manet.Listener {
	p := &sharedPort{Listener: l, jump: j, others: make(chan accepted)}
	p.open, p.shut = context.WithCancel(context.Background())
	go func() {
		for p.open.Err() == nil {
			if conn, err := l.Accept(); err == nil {
				go p.sort(conn)
			} else {
				p.pass(accepted{err: err})
			}
		}
	}()
	return p
}

func (p *sharedPort) sort(conn manet.Conn) {
	leave, first := p.jump.silent.Enter(conn), make([]byte, 1)
	_, err := io.ReadFull(conn, first)
	leave()
	socket, isTCP := conn.(tcpConn)
	if err != nil || !isTCP {
		_ = conn.Close()
		return
	}
	if whole := (rewound{socket, io.MultiReader(bytes.NewReader(first), conn)}); first[0] == 'S' {
		p.jump.serve(whole)
	} else if !p.pass(accepted{conn: whole}) {
		_ = conn.Close()
	}
}

func (p *sharedPort) pass(a accepted) (taken bool) {
	select {
	case p.others <- a:
		return true
	case <-p.open.Done():
		return false
	}
}

func (p *sharedPort) Accept() (manet.Conn, error) {
	select {
	case a := <-p.others:
		return a.conn, a.err
	case <-p.open.Done():
		return nil, net.ErrClosed
	}
}

func (p *sharedPort) Close() error {
	p.shut()
	return p.Listener.Close()
}

// tcpConn has the methods that libp2p looks for in a TCP connection.
type tcpConn interface {
	manet.Conn
	SetLinger(int) error
	SetKeepAlive(bool) error
	SetKeepAlivePeriod(time.Duration) error
}

// rewound is a connection with its first byte put back.
type rewound struct {
	tcpConn
	whole io.Reader
}

func (c rewound) Read(p []byte) (int, error) { return c.whole.Read(p) }
