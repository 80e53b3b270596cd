package relay_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/p2p"
)

func TestEachLimitIsNamedToWhoeverPassesIt(t *testing.T) {
	t.Parallel()
	for want, limits := range map[string]relay.Limits{
		"limit of rooms":                         {Rooms: 1, Connections: 9, ConnectionsPerAddress: 9, BytesPerSecond: 1 << 20},
		"limit of connections;":                  {Rooms: 9, Connections: 2, ConnectionsPerAddress: 9, BytesPerSecond: 1 << 20},
		"limit of connections from this network": {Rooms: 9, Connections: 9, ConnectionsPerAddress: 2, BytesPerSecond: 1 << 20},
	} {
		_, address := startServer(t, limits, true)
		visit(t, address, relay.RoomKey("one"))
		if second := visit(t, address, relay.RoomKey("new"), relay.RoomKey("one")).state(); len(second.Peers) != 1 {
			t.Errorf("within the %s: %+v", want, second)
		}
		if third := visit(t, address, relay.RoomKey("another")).state(); !strings.Contains(third.Trouble, want) {
			t.Errorf("got %+v, want the %s", third, want)
		}
	}
}

func TestAnEditorIsSlowedToItsRateAndLosesNothing(t *testing.T) {
	t.Parallel()
	limits := relay.DefaultLimits
	limits.BytesPerSecond = 256 << 10
	_, address := startServer(t, limits, true)
	ana, ben := visit(t, address, relay.RoomKey("one")), visit(t, address, relay.RoomKey("one"))
	received := make(chan int64)
	ana.main.SetStreamHandler("/bulk", func(s network.Stream) {
		n, _ := io.Copy(io.Discard, s)
		received <- n
	})
	var conn network.Conn
	waitFor(t, "a circuit", func() bool { conn, _ = ben.Dial(t.Context(), ana.main.ID()); return conn != nil })
	start := time.Now()
	s, err := transport.OpenStream(t.Context(), conn, "/bulk")
	must(t, err)
	_, err = s.Write(make([]byte, 2*limits.BytesPerSecond))
	must(t, err)
	must(t, s.CloseWrite())
	// One second's worth may pass at once.
	if n := <-received; n != int64(2*limits.BytesPerSecond) || time.Since(start) < 900*time.Millisecond {
		t.Errorf("%d bytes arrived in %v", n, time.Since(start))
	}
}

func TestKeysTypedWhileALinkMovesArriveOnce(t *testing.T) {
	t.Parallel()
	_, address := startServer(t, relay.DefaultLimits, false)
	ana := startMember(t, p2p.Config{Room: room, Name: "ana", Relay: address.Encode()})
	ben := startMember(t, p2p.Config{Room: room, Name: "ben", Invite: ana.farInvite()})
	var typed string
	waitFor(t, "a direct link", func() bool {
		word := fmt.Sprint(len(typed), " ")
		ana.typeText(word)
		typed += word
		return ana.route() == "direct" && ben.route() == "direct"
	})
	ben.waitText(typed)
}

func TestEachNewcomerCanInviteTheNextAndAllMeetWithoutTheFounder(t *testing.T) {
	t.Parallel()
	_, address := startServer(t, relay.DefaultLimits, false)
	founder := startMember(t, p2p.Config{Room: room, Name: "founder", Relay: address.Encode()})
	founder.typeText("first")
	var others []member
	for last := founder; len(others) < 5; others = append(others, last) {
		last = startMember(t, p2p.Config{Room: room, Name: fmt.Sprint("member", len(others)), Invite: last.farInvite()})
		last.waitText("first")
	}
	must(t, founder.Close())
	others[0].typeText(" second")
	for _, m := range others {
		m.waitText("first second")
		waitFor(t, "everyone", func() bool { return len(m.Status().Peers) == len(others)-1 })
	}
}

func TestAnotherProgramIsNotTakenForARelay(t *testing.T) {
	t.Parallel()
	id := relay.NewIdentity()
	editor, err := transport.New()
	must(t, err)
	defer func() { must(t, editor.Close()) }()
	bound, err := editor.Listen(transport.Address{Host: "127.0.0.1", TCP: true})
	must(t, err)
	if state := visit(t, id.Address([]transport.Address{transport.At(bound[0])}), relay.RoomKey("one")).state(); !strings.Contains(state.Trouble, "another key") {
		t.Errorf("got %+v", state)
	}
}

func TestAnInvitesHolderTakesUpOneRoomAtMost(t *testing.T) {
	t.Parallel()
	limits := relay.DefaultLimits
	limits.Rooms = 2
	_, address := startServer(t, limits, true)
	ana := startMember(t, p2p.Config{Room: room, Name: "ana", Relay: address.Encode()})
	token, err := wire.ParseToken(ana.farInvite())
	must(t, err)
	pass, err := relay.ParseAddress(token.Relay)
	must(t, err)
	for _, name := range []string{"one", "two", "three"} {
		if state := visit(t, pass, relay.RoomKey(name)).state(); !state.Ready {
			t.Fatalf("with the pass: %+v", state)
		}
	}
	if state := visit(t, address, relay.RoomKey("someone else's")).state(); !state.Ready {
		t.Errorf("the relay has no room left: %+v", state)
	}

	// The pass with another room's tag, and its secret alone.
	key, place, _ := strings.Cut(strings.TrimPrefix(token.Relay, "relay2_"), "@")
	for _, text := range []string{"relay2_" + key[:72] + strings.Repeat("a", len(key)-72), "relay1_" + key[:72]} {
		altered, err := relay.ParseAddress(text + "@" + place)
		must(t, err)
		if state := visit(t, altered, relay.RoomKey("one")).state(); !strings.Contains(state.Trouble, "refuses the secret") {
			t.Errorf("with an altered pass: %+v", state)
		}
	}
}
