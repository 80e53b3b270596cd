package relay_test

import (
	"bytes"
	"log/slog"
	"strings"
	"sync"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/joining"
	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/spoken"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p"
)

func TestARecordingRelayHoldsNeitherACodeNorItsInvite(t *testing.T) {
	t.Parallel()
	server, address := startServer(t, relay.DefaultLimits, true)
	var (
		mu       sync.Mutex
		recorded []byte
	)
	server.Record(func(data []byte) {
		mu.Lock()
		defer mu.Unlock()
		recorded = append(recorded, data...)
	})
	ana := startMember(t, p2p.Config{Room: room, Name: "anastasia", Relay: address.Encode()})
	made, err := ana.Offer(joining.Terms{Code: true}, nil)
	must(t, err)
	code, err := spoken.Parse(strings.TrimPrefix(made.Command, wire.JoinCommand))
	must(t, err)
	invite, err := spoken.Redeem(t.Context(), code, spoken.Network{Relay: &address, Log: slog.New(slog.DiscardHandler)})
	must(t, err)

	mu.Lock()
	defer mu.Unlock()
	_, words, _ := strings.Cut(code.String(), "-")
	const inEveryShare = `"Role"`
	for _, private := range []string{words, invite, room, "anastasia", inEveryShare} {
		if bytes.Contains(recorded, []byte(private)) {
			t.Errorf("the relay holds %q", private)
		}
	}
	if !bytes.Contains(recorded, []byte("/noise")) {
		t.Error("the recording missed the circuit")
	}
}
