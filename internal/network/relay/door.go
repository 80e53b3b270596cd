package relay

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/crypto/ssh"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
)

// Jump is what a guest's ssh needs to know to reach a Door.
type Jump struct {
	Relay       transport.Address
	Fingerprint string // of the relay's host key
	Name        string // the Door's, in the place of a host's
}

// Door waits at a relay for guests, whose ssh jumps there. It has a connection of its own, on which no room's key is shown.
type Door struct {
	address Address
	host    *transport.Host
	stop    context.CancelFunc
	running sync.WaitGroup

	tried   chan struct{} // closed after the first attempt
	mu      sync.Mutex
	jump    Jump
	trouble error
}

// OpenDoor stays at the relay, and comes back whenever it can, until Close. Its name follows from the key.
// Each guest's stream goes to take, which may keep its goroutine.
func OpenDoor(address Address, key ed25519.PrivateKey, take func(net.Conn)) (*Door, error) {
	private, err := crypto.UnmarshalEd25519PrivateKey(key)
	if err != nil {
		return nil, err
	}
	h, err := transport.NewAs(private, transport.Limits{Conns: MaxRoomSize, ConnsPerAddress: 1, StreamsPerPeer: circuitsPerEditor})
	if err != nil {
		return nil, err
	}
	h.SetStreamHandler(doorProtocol, func(s network.Stream) { take(streamConn{s}) }) // it listens nowhere, so that is the relay's
	ctx, stop := context.WithCancel(context.Background())
	d := &Door{address: address, host: h, stop: stop, tried: make(chan struct{})}
	d.running.Go(crash.Guarded(func() { d.run(ctx) }))
	return d, nil
}

// Jump waits for the first attempt, and then says how the Door stands.
func (d *Door) Jump() (Jump, error) {
	<-d.tried
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.jump, d.trouble
}

// Close ends the guests' streams too.
func (d *Door) Close() error {
	d.stop()
	d.running.Wait()
	return d.host.Close()
}

func (d *Door) run(ctx context.Context) {
	tried := sync.OnceFunc(func() { close(d.tried) })
	note := func(jump Jump, trouble error) {
		d.mu.Lock()
		defer d.mu.Unlock()
		d.jump, d.trouble = jump, trouble
		tried()
	}
	for attempt := 0; ; attempt++ {
		err := d.visit(ctx, preference{preferIPv4: attempt%2 == 0}, func(jump Jump) { note(jump, nil) })
		note(Jump{}, fmt.Errorf("the relay at %s %s", d.address, Explain(err)))
		select {
		case <-ctx.Done():
			return
		case <-time.After(longestPause):
		}
	}
}

// visit lasts as long as one connection to the relay.
func (d *Door) visit(ctx context.Context, p preference, ready func(Jump)) error {
	m, err := openMeeting(ctx, d.host, d.address, p, request{Door: true})
	if err != nil {
		return err
	}
	defer func() { _ = m.Conn().Close() }()
	defer context.AfterFunc(ctx, func() { _ = m.Reset() })()
	key, err := ssh.NewPublicKey(ed25519.PublicKey(m.first.HostKey))
	if err != nil {
		return noGuests
	}
	// The place that answered us is the likeliest to answer a guest.
	reached := transport.At(transport.Remote(m.Conn()))
	place := d.address.Places[max(0, slices.Index(d.address.Places, reached))]
	ready(Jump{place, ssh.FingerprintSHA256(key), doorName(d.host.ID())})
	for err == nil {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-pulse.After(pingEvery):
		}
		_ = m.SetDeadline(time.Now().Add(relaySilence))
		pingErr := request{}.write(m)
		_, err = readReply(m)
		err = errors.Join(pingErr, err)
	}
	return err
}

// streamConn is a guest's stream as a connection. Only the relay knows where the guest is.
type streamConn struct{ network.Stream }

func (streamConn) LocalAddr() net.Addr  { return throughRelay{} }
func (streamConn) RemoteAddr() net.Addr { return throughRelay{} }

// Close also ends a Write that waits.
func (c streamConn) Close() error {
	_ = c.SetWriteDeadline(time.Now().Add(pingEvery))
	return c.Stream.Close()
}

type throughRelay struct{}

func (throughRelay) Network() string { return "relay" }
func (throughRelay) String() string  { return "the relay" }
