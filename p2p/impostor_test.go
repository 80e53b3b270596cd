package p2p

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/esbt-edit/esbt-edit/internal/network/transport"
	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

// impostor speaks to one of the test's own Nodes frame by frame, rightly or not.
type impostor struct {
	device
	host    *transport.Host
	conn    network.Conn
	binding wire.Binding
	link    network.Stream
	about   wire.About // it claims to be in the Node's room
}

func newImpostor(t *testing.T, victim *editor) *impostor {
	t.Helper()
	host, err := transport.New()
	must(t, err)
	t.Cleanup(func() { _ = host.Close() })
	host.SetStreamHandler(wire.GossipProtocol, func(s network.Stream) { _, _ = io.Copy(io.Discard, s) })
	addrs, err := transport.Resolve(t.Context(), transport.At(victim.bound[0]))
	must(t, err)
	conn, err := host.Dial(t.Context(), victim.host.ID(), addrs)
	must(t, err)
	binding := wire.Binding{Room: victim.room, From: host.ID(), To: victim.host.ID()}
	return &impostor{device: newDevice(t, "eve"), host: host, conn: conn, binding: binding, about: victim.roster.About(false)}
}

func (i *impostor) open(id protocol.ID) network.Stream {
	i.t.Helper()
	s, err := transport.OpenStream(context.Background(), i.conn, id)
	must(i.t, err)
	must(i.t, s.SetDeadline(time.Now().Add(patience)))
	return s
}

func (i *impostor) hello() wire.Hello { return i.helloWith(nil, nil) }

func (i *impostor) helloWith(secretKey, invite []byte) wire.Hello {
	hello := i.binding.Hello(i.name, i.key, secretKey, invite)
	hello.About = i.about
	return hello
}

// greet says hello, accepts the Node whatever it thinks, and returns its verdict: "" if it hung up.
func (i *impostor) greet(hello wire.Hello) wire.Standing {
	i.t.Helper()
	i.link = i.open(wire.LinkProtocol)
	i.send(wire.Encode(hello))
	i.send(wire.Encode(wire.Verdict{Standing: wire.Member, About: hello.About}))
	f, err := i.await(i.link, wire.KindVerdict)
	if err != nil {
		return ""
	}
	verdict, err := wire.Decode[wire.Verdict](f)
	must(i.t, err)
	go i.ping(i.link)
	return verdict.Standing
}

// ping keeps the link from being closed for silence, so that a test sees only the cause that it gives.
func (i *impostor) ping(s network.Stream) {
	for err := error(nil); err == nil; _, err = s.Write(wire.Frame{Kind: wire.KindPing}.Bytes()) {
		time.Sleep(beatInterval / 2)
	}
}

func (i *impostor) send(f wire.Frame) { _, _ = i.link.Write(f.Bytes()) }

func (i *impostor) await(s network.Stream, kind wire.Kind) (f wire.Frame, err error) {
	for err == nil && f.Kind != kind {
		f, err = wire.ReadFrame(s, maxFrame)
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		i.t.Errorf("no frame %q, and no end", kind)
	}
	return f, err
}

func (i *impostor) waitCutOff() {
	i.t.Helper()
	waitUntil(i.t, "the Node to hang up", i.conn.IsClosed)
}

// pour writes chunk until it is refused.
func (i *impostor) pour(w io.Writer, chunk []byte) {
	const limit = 32 << 20 // more than flow control and the kernel hold
	i.t.Helper()
	for sent := 0; sent < limit; sent += len(chunk) {
		if _, err := w.Write(chunk); err != nil {
			return
		}
	}
	i.t.Fatalf("the Node took %d bytes", limit)
}

func maxFrame() int { return wire.MaxFrame }
