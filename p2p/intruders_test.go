package p2p

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	pb "github.com/libp2p/go-libp2p-pubsub/pb"
	"github.com/libp2p/go-libp2p/core/network"
	"google.golang.org/protobuf/proto"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
	"github.com/esbt-edit/esbt-edit/internal/testkit/memroom"
)

// topicMessage is GossipSub's framing of a subscription and one message.
func topicMessage(t *testing.T, data []byte) []byte {
	rpc, err := proto.Marshal(&pb.RPC{
		Subscriptions: []*pb.RPC_SubOpts{{Subscribe: new(true), Topicid: new(wire.Topic)}},
		Publish:       []*pb.Message{{Topic: new(wire.Topic), Data: data}},
	})
	must(t, err)
	return append(binary.AppendUvarint(nil, uint64(len(rpc))), rpc...)
}

func encoded(t *testing.T, value interface{ MarshalBinary() ([]byte, error) }) []byte {
	data, err := value.MarshalBinary()
	must(t, err)
	return data
}

func graffiti(t *testing.T) *crdt.Doc {
	doc := crdt.New(0)
	must(t, doc.Insert(0, "graffiti"))
	return doc
}

// tryEveryRoad writes to the topic, asks for the text, and returns what came back.
func (i *impostor) tryEveryRoad() []byte {
	update := wire.Update{
		Sender: wire.Sum([]byte(i.host.ID())), Stamp: 1, Profile: &wire.Profile{Name: i.name},
		Parts: wire.Parts{memroom.Edits: encoded(i.t, graffiti(i.t).Flush())},
	}
	_, _ = i.open(wire.GossipProtocol).Write(topicMessage(i.t, wire.Marshal(update)))
	return i.askForTheText()
}

func (i *impostor) askForTheText() []byte {
	s := i.open(wire.AskProtocol)
	_, _ = s.Write(wire.Encode(wire.Request{Service: memroom.Diff, Body: encoded(i.t, crdt.Version{})}).Bytes())
	got, _ := io.ReadAll(s)
	return got
}

func TestOnlyAnAdmittedPeerReadsOrWrites(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, holding("private"), secret("sesame"))
	var offered atomic.Int64
	watch := func(i *impostor) *impostor {
		i.host.SetStreamHandler(wire.GossipProtocol, func(network.Stream) { offered.Add(1) })
		return i
	}
	silent, asking := watch(newImpostor(t, ana)), watch(newImpostor(t, ana))
	if got := asking.greet(asking.hello()); got != wire.Asking {
		t.Fatalf("a stranger is %q", got)
	}
	for _, eve := range []*impostor{silent, asking} {
		if got := eve.tryEveryRoad(); len(got) > 0 {
			t.Errorf("a stranger read %q", got)
		}
	}
	ana.write("!")
	bo.waitText("private!")
	asking.send(wire.Frame{Kind: wire.KindRecords, Body: []byte(`{"v":1,"kind":"member","device":"` + asking.fingerprint() + `"}`)})
	for {
		f, err := wire.ReadFrame(asking.link, maxFrame)
		if err != nil {
			break
		}
		if f.Kind != wire.KindPing {
			t.Errorf("a stranger was sent %q %s", f.Kind, f.Body)
		}
	}
	ana.waitWith("bo")
	if text := ana.replica.String(); text != "private!" || offered.Load() > 0 || ana.roster.Device(asking.fingerprint()).State != "" {
		t.Errorf("text %q, %d topic streams, %+v", text, offered.Load(), ana.roster.Devices())
	}

	// The same moves work once admitted, so it was the guard that stopped them.
	friend := watch(newImpostor(t, ana))
	friend.greet(friend.helloWith(ana.secretKey(), nil))
	if got := friend.tryEveryRoad(); !bytes.Contains(got, []byte("private")) { // its own edit may already stand before the "!"
		t.Errorf("a member read %q", got)
	}
	waitUntil(t, "the member's edit", func() bool { return strings.Contains(bo.replica.String(), "graffiti") && offered.Load() == 1 })
}

func TestAProofIsGoodForOneLinkOnly(t *testing.T) {
	t.Parallel()
	ana, bo := pair(t, secret("sesame"))
	token, err := wire.ParseToken(ana.invitation())
	must(t, err)
	key, invite := ana.secretKey(), token.Secret
	bos := wire.Binding{Room: ana.room, From: bo.host.ID(), To: ana.host.ID()}.Hello("bo", bo.key, key, invite)
	bos.About.Mark = "bo's"
	for name, c := range map[string]struct {
		forge func(eve *impostor, h *wire.Hello)
		want  wire.Standing
	}{
		"a true secret":      {func(eve *impostor, h *wire.Hello) { h.SecretProof = eve.binding.Prove(key) }, wire.Member},
		"a true invite":      {func(eve *impostor, h *wire.Hello) { h.Invite, h.InviteProof = bos.Invite, eve.binding.Prove(invite) }, wire.Member},
		"a replayed hello":   {func(_ *impostor, h *wire.Hello) { *h = bos }, ""},
		"a claimed device":   {func(_ *impostor, h *wire.Hello) { h.Device = bos.Device }, ""},
		"a device of no key": {func(_ *impostor, h *wire.Hello) { h.Device = nil }, ""},
		"a replayed secret":  {func(_ *impostor, h *wire.Hello) { h.SecretProof = bos.SecretProof }, wire.WrongSecret},
		"a replayed invite":  {func(_ *impostor, h *wire.Hello) { h.Invite, h.InviteProof = bos.Invite, bos.InviteProof }, wire.Asking},
		"an empty invite":    {func(eve *impostor, h *wire.Hello) { h.Invite = wire.InviteID(nil) }, wire.Asking},
		"a reflected proof": {func(eve *impostor, h *wire.Hello) {
			h.SecretProof = wire.Binding{Room: ana.room, From: eve.binding.To, To: eve.binding.From}.Prove(key)
		}, wire.WrongSecret},
		"another room's proof": {func(eve *impostor, h *wire.Hello) {
			h.SecretProof = wire.Binding{Room: wire.RoomID("other"), From: eve.binding.From, To: eve.binding.To}.Prove(key)
		}, wire.WrongSecret},
		"another room's signature": {func(eve *impostor, h *wire.Hello) {
			h.Device, h.Signature = bos.Device, wire.Binding{Room: wire.RoomID("other"), From: eve.binding.From, To: eve.binding.To}.Sign(bo.key)
		}, ""},
	} {
		eve := newImpostor(t, ana)
		hello := eve.hello()
		c.forge(eve, &hello)
		if got := eve.greet(hello); got != c.want {
			t.Errorf("%s: the verdict is %q, want %q", name, got, c.want)
		}
	}
}

func TestAFloodOfRequestsShowsFewAndKeepsNobodyOut(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", holding("hello"))
	for range maxStrangers + 10 {
		eve := newImpostor(t, ana)
		eve.greet(eve.hello())
	}
	ana.waitStatus("a few requests", func(s Status) bool { return len(s.Requests) == maxRequests })
	if links := ask(ana.Node, func() int { return len(ana.links) }); links > maxStrangers {
		t.Errorf("%d strangers are kept", links)
	}
	start(t, "bo", join(ana.invitation())).waitText("hello")
}

func header(kind wire.Kind, size uint32) []byte {
	return binary.BigEndian.AppendUint32([]byte{byte(kind)}, size)
}

func TestABadMessageCutsOffItsSenderAndEditingGoesOn(t *testing.T) {
	t.Parallel()
	junk := bytes.Repeat([]byte{0xff}, 64<<10)
	// lure has the Node fetch from the impostor, who answers with reply.
	lure := func(eve *impostor, reply func(network.Stream)) {
		done := make(chan struct{})
		eve.host.SetStreamHandler(wire.AskProtocol, func(s network.Stream) {
			defer close(done)
			reply(s)
		})
		eve.send(wire.Encode(wire.Beat{Stamp: 1, States: wire.Parts{memroom.Version: []byte("other")}}))
		select {
		case <-done:
		case <-time.After(patience):
			t.Fatal("the Node did not fetch")
		}
	}
	cases := []struct {
		name     string
		admitted bool
		act      func(*impostor)
	}{
		{"a garbled hello", false, func(eve *impostor) {
			_, _ = eve.open(wire.LinkProtocol).Write(append(header(wire.KindHello, 3), "{{{"...))
		}},
		{"an endless hello", false, func(eve *impostor) {
			eve.pour(eve.open(wire.LinkProtocol), append(header(wire.KindHello, 1<<31), junk...))
		}},
		{"a stranger's large frame", false, func(eve *impostor) {
			eve.about.ID = "its own"
			eve.greet(eve.hello())
			eve.send(wire.Frame{Kind: wire.KindPing, Body: junk})
		}},
		{"a stranger's endless pings", false, func(eve *impostor) {
			eve.greet(eve.hello())
			eve.pour(eve.link, bytes.Repeat(header(wire.KindPing, 0), 1000))
		}},
		{"an endless frame", true, func(eve *impostor) { eve.pour(eve.link, append(header(wire.KindBeat, 1<<31), junk...)) }},
		{"a garbled heartbeat", true, func(eve *impostor) { eve.send(wire.Frame{Kind: wire.KindBeat, Body: junk}) }},
		{"a long state", true, func(eve *impostor) { eve.send(wire.Encode(wire.Beat{States: wire.Parts{"any": junk}})) }},
		{"garbled records", true, func(eve *impostor) { eve.send(wire.Frame{Kind: wire.KindRecords, Body: junk}) }},
		{"an endless topic message", true, func(eve *impostor) {
			eve.pour(eve.open(wire.GossipProtocol), append(binary.AppendUvarint(nil, 1<<30), junk...))
		}},
		{"a garbled update", true, func(eve *impostor) {
			_, _ = eve.open(wire.GossipProtocol).Write(topicMessage(t, junk[:40]))
		}},
		{"a garbled request", true, func(eve *impostor) {
			_, _ = eve.open(wire.AskProtocol).Write(wire.Frame{Kind: wire.KindRequest, Body: junk}.Bytes())
		}},
		{"a request that its service cannot read", true, func(eve *impostor) {
			_, _ = eve.open(wire.AskProtocol).Write(wire.Encode(wire.Request{Service: memroom.Diff, Body: junk}).Bytes())
		}},
		{"another frame in place of an answer", true, func(eve *impostor) {
			lure(eve, func(s network.Stream) { _, _ = s.Write(header(wire.KindPing, 0)) })
		}},
		{"an endless answer", true, func(eve *impostor) {
			lure(eve, func(s network.Stream) { _, _ = s.Write(header(wire.KindAnswer, 1<<31)) })
		}},
	}
	ana, bo := pair(t, secret("sesame"))
	for round, c := range cases {
		t.Log(c.name)
		eve := newImpostor(t, ana)
		if c.admitted && eve.greet(eve.helloWith(ana.secretKey(), nil)) != wire.Member {
			t.Fatal("not admitted")
		}
		bo.write("x")
		ana.waitText(strings.Repeat("x", 2*round+1))
		if eve.conn.IsClosed() {
			t.Fatal("cut off before any fault")
		}
		c.act(eve)
		eve.waitCutOff()
		bo.write("x")
		ana.waitText(strings.Repeat("x", 2*round+2))
	}
}

func TestAPeerThatFallsSilentIsGone(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", open)
	eve := newImpostor(t, ana)
	eve.link = eve.open(wire.LinkProtocol)
	eve.send(wire.Encode(eve.hello()))
	eve.send(wire.Encode(wire.Verdict{Standing: wire.Guest, About: eve.about}))
	ana.waitStatus("eve, not yet compared", func(s Status) bool { return len(s.Peers) == 1 && s.Peers[0].Link == Opening })
	ana.waitWith()
}

func TestANewerProtocolIsNamedOnBothSides(t *testing.T) {
	t.Parallel()
	ana := start(t, "ana", open)
	eve := newImpostor(t, ana)
	s := eve.open(wire.LinkPrefix + "9")
	_, _ = s.Write([]byte("whatever version 9 says"))
	f, err := eve.await(s, wire.KindRefusal)
	must(t, err)
	if got := string(f.Body); got != fmt.Sprintf(`{"standing":"other-protocol","protocol":%d}`, wire.Protocol) {
		t.Errorf("the newer peer is told %s", got)
	}
	ana.waitNotice(fmt.Sprintf("newer protocol (9, not %d): upgrade", wire.Protocol))

	bound, err := eve.host.Listen(transport.Address{Host: "127.0.0.1", TCP: true})
	must(t, err)
	start(t, "bo", peerAt(bound[0].String())).waitNotice("a newer esbt-edit, or another program")
	eve.host.SetStreamHandler(wire.LinkProtocol, func(s network.Stream) {
		_ = s.SetDeadline(time.Now().Add(patience))
		turnAway(s, wire.Refusal{Standing: wire.OtherProtocol, Protocol: 8})
	})
	start(t, "cy", peerAt(bound[0].String())).waitNotice(fmt.Sprintf("newer protocol (8, not %d)", wire.Protocol))
}
