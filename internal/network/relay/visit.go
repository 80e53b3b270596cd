package relay

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	circuit "github.com/libp2p/go-libp2p/p2p/protocol/circuitv2/client"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

const (
	// The pause between two attempts doubles. The longest one and a dial's timeout stay well under 10 s.
	shortestPause = 250 * time.Millisecond
	longestPause  = 2 * time.Second
	refusedPause  = 5 * time.Second

	tryQUICEvery = 5 * time.Minute
)

var (
	errNotARelay = errors.New("is not a relay that this esbt-edit knows: check the address, or upgrade")
	errQUICWorks = errors.New("QUIC works after all")
)

// Run stays at the relay, and comes back whenever it can, until the Client's context ends. It waits for SetKeys.
func (c *Client) Run() {
	select {
	case <-c.rekeyed:
	case <-c.ctx.Done():
		return
	}
	var (
		pause   time.Duration
		trouble string
		err     error
	)
	for attempt := 0; c.ctx.Err() == nil; attempt++ {
		began := time.Now()
		err = c.visit(preference{onlyQUIC: errors.Is(err, errQUICWorks), preferIPv4: attempt%2 == 0})
		pause = min(max(2*pause, shortestPause), longestPause)
		wasReady := c.snapshot().Ready
		switch {
		case c.ctx.Err() != nil:
			return
		case wasReady: // no banner unless the next attempt fails too
			c.cfg.Log.Info("lost the relay", "relay", c.cfg.Address.String(), "cause", err)
			trouble, attempt = "", -1
			if time.Since(began) > longestPause {
				pause = 0
			}
		default:
			c.cfg.Log.Debug("cannot use the relay", "relay", c.cfg.Address.String(), "cause", err)
			trouble = fmt.Sprintf("the relay at %s %s; still trying, and your edits are kept", c.cfg.Address, Explain(err))
			if errors.As(err, new(refusal)) {
				pause = refusedPause
			}
		}
		c.publish(State{Trouble: trouble})
		select {
		case <-time.After(pause/2 + rand.N(pause/2+1)): // or all of a restarted relay's editors would come at one instant
		case <-c.ctx.Done():
		}
	}
}

func (c *Client) snapshot() State {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.state
}

func (c *Client) publish(s State) {
	c.mu.Lock()
	old := c.state
	c.state = s
	c.mu.Unlock()
	if s.Seen.IsValid() && !old.Seen.IsValid() {
		c.startPuncher()
	}
	if s.Ready != old.Ready || s.Trouble != old.Trouble || s.Seen != old.Seen || !slices.Equal(s.Peers, old.Peers) {
		c.cfg.OnChange(s)
	}
}

// preference narrows the relay's addresses for one attempt. Two editors can punch only over QUIC and one IP version.
type preference struct{ onlyQUIC, preferIPv4 bool }

func (p preference) narrow(addrs []ma.Multiaddr) []ma.Multiaddr {
	keep := func(wanted bool, test func(ma.Multiaddr) bool) {
		if wanted && slices.ContainsFunc(addrs, test) {
			addrs = ma.FilterAddrs(addrs, test)
		}
	}
	keep(p.onlyQUIC, transport.IsQUIC)
	keep(p.preferIPv4, func(m ma.Multiaddr) bool { return transport.AddrPort(m).Addr().Is4() })
	return addrs
}

// meetingStream is an open meeting stream, and the relay's first reply on it.
type meetingStream struct {
	network.Stream
	first reply
	addrs []ma.Multiaddr // that were dialled
}

// openMeeting connects to the relay and shows its secret. After an error no connection is left.
func openMeeting(ctx context.Context, h *transport.Host, a Address, p preference, first request) (m meetingStream, err error) {
	if m.addrs, err = transport.Resolve(ctx, a.Places...); err != nil {
		return m, err
	}
	m.addrs = p.narrow(m.addrs)
	conn, err := h.Dial(ctx, a.id(), m.addrs)
	if err != nil {
		return m, err
	}
	ctx, cancel := context.WithTimeout(ctx, relaySilence)
	defer cancel()
	if m.Stream, err = transport.OpenStream(ctx, conn, meetProtocol); err == nil {
		_ = m.SetDeadline(time.Now().Add(relaySilence))
		first.Secret, first.Pass = a.secret[:], a.pass
		err = first.write(m)
	}
	if err == nil {
		m.first, err = readReply(m)
	}
	switch {
	case err == nil && m.first.Refused == "":
		return m, m.SetDeadline(time.Time{})
	case err == nil:
		err = m.first.Refused
	case errors.Is(err, wire.ErrMalformed) || transport.Refuses(ctx, conn, meetProtocol):
		err = errNotARelay
	}
	_ = conn.Close()
	return m, err
}

// visit lasts as long as one connection to the relay.
func (c *Client) visit(p preference) error {
	m, err := openMeeting(c.ctx, c.host, c.cfg.Address, p, request{Tags: c.tags()})
	if err != nil {
		return err
	}
	conn := m.Conn()
	ctx, fail := context.WithCancelCause(c.ctx)
	defer fail(nil)
	defer func() { _ = conn.Close() }()
	context.AfterFunc(ctx, func() { _ = m.Reset() })
	c.cfg.Log.Info("reached the relay", "relay", c.cfg.Address.String(), "over", transportName(conn))
	go func() {
		// Meanwhile we can dial others already, which needs only their reservations.
		if _, err := circuit.Reserve(ctx, connectedHost{c.host}, peer.AddrInfo{ID: c.relay}); err != nil {
			fail(err)
		}
	}()
	go func() { fail(c.sendRequests(ctx, m)) }()
	overQUIC := transport.IsQUIC(conn.RemoteMultiaddr())
	if !overQUIC {
		go func() { fail(c.awaitQUIC(ctx, ma.FilterAddrs(m.addrs, transport.IsQUIC))) }()
	}
	state := State{Ready: true}
	for r := m.first; err == nil; r, err = readReply(m) {
		if overQUIC {
			state.Seen = r.Seen
		}
		if r.Peers != nil {
			state.Peers = r.Peers
		}
		c.publish(state)
		_ = m.SetReadDeadline(time.Now().Add(relaySilence))
	}
	fail(err)
	return context.Cause(ctx)
}

func (c *Client) tags() (tags [][]byte) {
	for _, key := range c.currentKeys() {
		tags = append(tags, key.tag())
	}
	return tags
}

func (c *Client) sendRequests(ctx context.Context, s network.Stream) error {
	for {
		var r request
		select {
		case <-ctx.Done():
			return nil
		case <-pulse.After(pingEvery):
		case <-c.rekeyed:
			r.Tags = c.tags()
		}
		if err := r.write(s); err != nil {
			return err
		}
	}
}

// awaitQUIC returns once the relay answers over QUIC. TCP may have won by one lost packet, and cannot punch.
// On loopback TCP wins by design, and there is no router to punch.
func (c *Client) awaitQUIC(ctx context.Context, addrs []ma.Multiaddr) error {
	addrs = ma.FilterAddrs(addrs, func(m ma.Multiaddr) bool { return !transport.AddrPort(m).Addr().IsLoopback() })
	for {
		if id, err := c.host.Identify(ctx, addrs); err == nil && id == c.relay {
			return errQUICWorks
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(tryQUICEvery):
		}
	}
}

// Explain says why a relay cannot be used, in words that follow "the relay at HOST:PORT".
func Explain(err error) string {
	why, refused := errors.AsType[refusal](err)
	lookUp, unnamed := errors.AsType[*net.DNSError](err)
	_, replaced := transport.Replaced(err)
	switch text := err.Error(); {
	case refused:
		return why.Error()
	case errors.Is(err, errNotARelay):
		return errNotARelay.Error()
	case replaced:
		return "has another key than its address says: ask for the address again"
	case unnamed && lookUp.IsNotFound:
		return "has no known IP address: check the spelling"
	case unnamed:
		return "cannot be looked up, since DNS does not answer"
	// By its words, because Windows has numbers of its own.
	case strings.Contains(text, "refused"):
		return "is not running: its machine refuses the connection"
	case errors.Is(err, syscall.ENETUNREACH):
		return "is on no network that this machine has a route to"
	case strings.Contains(text, "negotiate") && !strings.Contains(text, "deadline"):
		return "accepts connections, but not as a relay does"
	}
	return "does not answer"
}
