package relay_test

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/hex"
	"strings"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/esbt-edit/esbt-edit/internal/network/relay"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
	"github.com/esbt-edit/esbt-edit/p2p"
)

const room = "quarterly-plans"

func TestARecordingRelayHoldsNoTextRoomNameOrUserName(t *testing.T) {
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
	const secret, early, late = "open-sesame-please", "for the catch-up ", "for the topic"
	ana := startMember(t, p2p.Config{Room: room, Name: "anastasia", Relay: address.Encode(), Secret: secret})
	ana.typeText(early)
	invite := ana.farInvite()
	ben := startMember(t, p2p.Config{Room: room, Name: "benedikta", Invite: invite})
	ben.waitText(early)
	ben.typeText(late)
	ana.waitText(early + late)
	waitFor(t, "a relayed link", func() bool { return ana.route() == "relayed" })

	token, err := wire.ParseToken(invite)
	must(t, err)
	mu.Lock()
	defer mu.Unlock()
	for _, private := range []string{
		room, string(wire.RoomID(room)), "anastasia", "benedikta", early, late, secret,
		string(token.Secret), string(token.MeetingKey), ana.Status().Fingerprint, wire.LinkProtocol,
	} {
		for _, form := range []string{private, hex.EncodeToString([]byte(private)), base64.RawStdEncoding.EncodeToString([]byte(private))} {
			if bytes.Contains(recorded, []byte(form)) {
				t.Errorf("the relay holds %q", private)
			}
		}
	}
	for _, public := range []string{`"tags"`, "/noise"} {
		if !bytes.Contains(recorded, []byte(public)) {
			t.Errorf("the recording lacks %q, so it missed the traffic", public)
		}
	}
}

// greets reports whether a hello for the room, rightly named, gets any answer on conn.
func greets(t *testing.T, conn network.Conn) bool {
	s, err := transport.OpenStream(t.Context(), conn, wire.LinkProtocol)
	if err != nil {
		return false
	}
	_, device, err := ed25519.GenerateKey(nil)
	must(t, err)
	hello := wire.Binding{Room: wire.RoomID(room), From: conn.LocalPeer(), To: conn.RemotePeer()}.Hello("ana", device, nil, nil)
	hello.About.Mark = "its own"
	_, _ = s.Write(wire.Encode(hello).Bytes())
	_, err = wire.ReadFrame(s, func() int { return wire.MaxStrangerFrame })
	return err == nil
}

// The room is --open, so whoever got as far as a hello would be in.
func TestARelayThatKnowsTheRoomsNameCannotJoinOrPoseAsAMember(t *testing.T) {
	t.Parallel()
	server, address := startServer(t, relay.DefaultLimits, false)
	ana := startMember(t, p2p.Config{Room: room, Name: "ana", DefaultRelay: address.Encode(), Open: true})
	waitFor(t, "the room's tag", func() bool { return len(server.Tags()) > 0 })

	if greets(t, server.Conns()[0]) {
		t.Error("the relay was greeted on its own connection")
	}

	anaID := server.Conns()[0].RemotePeer()
	stranger, err := transport.New()
	must(t, err)
	defer func() { must(t, stranger.Close()) }()
	_, err = stranger.Listen(transport.Address{Host: "127.0.0.1", QUIC: true})
	must(t, err)
	seen, err := transport.Resolve(t.Context(), server.SeenAt()...)
	must(t, err)
	if conn, err := stranger.Dial(t.Context(), anaID, seen); err == nil && greets(t, conn) {
		t.Error("a stranger was greeted at the address that the relay sees")
	}

	// Its best guesses at the key are the tag, and the room's name. Ana dials it too, as it is listed.
	poser := visit(t, address, append(server.Tags(), relay.OpenKey(wire.RoomID(room)))...)
	poser.main.SetStreamHandler(wire.LinkProtocol, func(network.Stream) { t.Error("Ana sent the poser a hello") })
	var mu sync.Mutex
	handshakes := 0
	server.Record(func(data []byte) {
		mu.Lock()
		defer mu.Unlock()
		handshakes += bytes.Count(data, []byte("/noise"))
	})
	must(t, server.Introduce(poser.main.ID()))
	waitFor(t, "Ana's second attempt", func() bool { mu.Lock(); defer mu.Unlock(); return handshakes > 2 })
	if _, err := poser.Dial(t.Context(), anaID); err == nil || !strings.Contains(err.Error(), "meeting key") {
		t.Errorf("the poser's dial ended with %v", err)
	}
	if status := ana.Status(); len(status.Peers)+len(status.Requests) > 0 {
		t.Errorf("Ana sees %+v", status)
	}

	// The same steps succeed with the key, so it is the key that stopped them.
	token, err := wire.ParseToken(ana.farInvite())
	must(t, err)
	conn, err := visit(t, address, token.MeetingKey).Dial(t.Context(), anaID)
	if err != nil || !greets(t, conn) {
		t.Errorf("the key's holder was not greeted: %v", err)
	}
}

func TestTheMeetingKeyAloneAdmitsNobody(t *testing.T) {
	t.Parallel()
	_, address := startServer(t, relay.DefaultLimits, true)
	ana := startMember(t, p2p.Config{Room: room, Name: "ana", Relay: address.Encode()})
	ana.typeText("private")
	token, err := wire.ParseToken(ana.farInvite())
	must(t, err)
	token.Secret = wire.NewInviteSecret("")
	forged, err := token.Encode()
	must(t, err)
	eve := startMember(t, p2p.Config{Room: room, Name: "eve", Invite: forged})
	waitFor(t, "a request", func() bool { return len(ana.Status().Requests) == 1 })
	if eve.replica.String() != "" || len(ana.Status().Peers) > 0 {
		t.Errorf("Eve got in, and has %q", eve.replica.String())
	}
}

func TestAStrangersInviteCannotGiveARoomARelay(t *testing.T) {
	t.Parallel()
	server, address := startServer(t, relay.DefaultLimits, true)
	ledger := new(memroom.Ledger)
	ana := startMember(t, p2p.Config{Room: room, Name: "ana", Ledger: ledger})
	startMember(t, p2p.Config{Room: room, Name: "ben", Invite: ana.invite()})
	waitFor(t, "Ben", func() bool { return ana.route() == "LAN" })
	must(t, ana.Close())

	eve := startMember(t, p2p.Config{Room: room, Name: "eve", Relay: address.Encode()})
	ana = startMember(t, p2p.Config{Room: room, Name: "ana", Ledger: ledger, Invite: eve.farInvite()})
	waitFor(t, "both at the relay", func() bool { return len(server.Conns()) == 2 })
	must(t, ana.Close())
	if choice, err := relay.ReadChoice(ledger); err != nil || choice.InUse() {
		t.Errorf("the room remembers %+v, %v", choice, err)
	}
}

func TestARelayOpensNoCircuitBetweenRooms(t *testing.T) {
	t.Parallel()
	_, address := startServer(t, relay.DefaultLimits, true)
	ana, eve := visit(t, address, relay.RoomKey("one")), visit(t, address, relay.RoomKey("another"))
	if _, err := eve.Dial(t.Context(), ana.main.ID()); err == nil || !strings.Contains(err.Error(), "PERMISSION_DENIED") {
		t.Errorf("the dial ended with %v", err)
	}
}
