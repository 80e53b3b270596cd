package p2p

import (
	"log/slog"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

func TestARoomIsLinkedThroughARelayAndAgainOnceTheLinkHasMoved(t *testing.T) {
	t.Parallel()
	identity := relay.NewIdentity()
	server, err := relay.NewServer(identity, relay.DefaultLimits, slog.New(slog.DiscardHandler))
	must(t, err)
	t.Cleanup(func() { must(t, server.Close()) })
	bound, err := server.Listen(transport.Address{Host: "127.0.0.1", QUIC: true})
	must(t, err)

	anas, bos := newTalker(), newTalker()
	ana := start(t, "ana", anas.option, func(c *Config) { c.Relay = identity.Address([]transport.Address{transport.At(bound[0])}).Encode() })
	token, err := wire.ParseToken(ana.invitation())
	must(t, err)
	token.Addrs = nil // so that only the relay leads to her
	text, err := token.Encode()
	must(t, err)
	bo := start(t, "bo", bos.option, join(text))

	bo.waitStatus("a direct link", func(s Status) bool { return len(s.Peers) == 1 && s.Peers[0].Route == "direct" })
	if answer, err := bos.link(t, "ana").Ask("echo", []byte("a")); err != nil || string(answer) != "aaa" {
		t.Errorf("got %q, %v", answer, err)
	}
}
