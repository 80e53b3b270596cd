package relay_test

import (
	"context"
	"crypto/ed25519"
	"log/slog"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/p2p"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func waitFor(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never saw %s", what)
		}
	}
}

// startServer listens on loopback. Editors there take TCP if it is offered, and so stay relayed.
func startServer(t *testing.T, limits relay.Limits, tcp bool) (*relay.Server, relay.Address) {
	id := relay.NewIdentity()
	s, err := relay.NewServer(id, limits, quiet)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	bound, err := s.Listen(transport.Address{Host: "127.0.0.1", TCP: tcp, QUIC: true})
	must(t, err)
	return s, id.Address([]transport.Address{transport.At(bound[0])})
}

// visitor is a bare Client.
type visitor struct {
	*relay.Client
	main *transport.Host

	mu   sync.Mutex
	last relay.State
}

func visit(t *testing.T, address relay.Address, keys ...relay.Key) *visitor {
	main, err := transport.New()
	must(t, err)
	v := &visitor{main: main}
	ctx, cancel := context.WithCancel(context.Background())
	v.Client, err = relay.NewClient(ctx, relay.Config{
		Address: address, Main: main, Bound: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}, Log: quiet,
		OnChange: func(s relay.State) {
			v.mu.Lock()
			defer v.mu.Unlock()
			v.last = s
		},
	})
	must(t, err)
	t.Cleanup(func() {
		cancel()
		must(t, v.Close())
		must(t, main.Close())
	})
	v.SetKeys(keys)
	go v.Run()
	waitFor(t, "the relay's answer", func() bool { s := v.state(); return s.Ready || s.Trouble != "" })
	return v
}

func (v *visitor) state() relay.State {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.last
}

// member is a whole Node on loopback.
type member struct {
	*p2p.Node
	t       *testing.T
	replica *memroom.Replica
}

func startMember(t *testing.T, cfg p2p.Config) member {
	m := member{t: t, replica: memroom.NewReplica(0)}
	var err error
	_, cfg.DeviceKey, err = ed25519.GenerateKey(nil)
	must(t, err)
	cfg.Listen, cfg.NoDiscovery, cfg.Channels, cfg.Holding = []string{"127.0.0.1:0"}, true, m.replica.Channels(), m.replica.Holding
	if cfg.Ledger == nil {
		cfg.Ledger = new(memroom.Ledger)
	}
	m.Node, err = p2p.Start(cfg)
	must(t, err)
	m.replica.Attach(m.Changed)
	t.Cleanup(func() { must(t, m.Close()) })
	return m
}

func (m member) invite() string {
	made, err := m.Offer(joining.Terms{}, nil)
	must(m.t, err)
	return strings.TrimPrefix(made.Command, wire.JoinCommand)
}

// farInvite leaves out the member's own addresses, so that only the relay leads to it.
func (m member) farInvite() string {
	token, err := wire.ParseToken(m.invite())
	must(m.t, err)
	token.Addrs = nil
	text, err := token.Encode()
	must(m.t, err)
	return text
}

func (m member) typeText(text string) {
	m.replica.Publish(m.replica.Use(func(doc *crdt.Doc) { must(m.t, doc.Insert(doc.Len(), text)) }))
}

func (m member) waitText(want string) {
	m.t.Helper()
	waitFor(m.t, "the whole text", func() bool { return m.replica.String() == want })
}

func (m member) route() string {
	if peers := m.Status().Peers; len(peers) == 1 && peers[0].RoundTrip > 0 {
		return peers[0].Route
	}
	return ""
}
