package p2p

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"testing"
)

// gate listens on loopback and hands each connection to serve.
func gate(t *testing.T, serve func(net.Conn)) (addr string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			context.AfterFunc(t.Context(), func() { _ = conn.Close() })
			go serve(conn)
		}
	}()
	return fmt.Sprintf("/ip4/127.0.0.1/tcp/%d", listener.Addr().(*net.TCPAddr).Port)
}

func forward(conn net.Conn, to string) {
	defer func() { _ = conn.Close() }()
	far, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	go func() {
		_, _ = io.Copy(far, conn)
		_ = far.Close()
	}()
	_, _ = io.Copy(conn, far)
}

// The live address answers only while dials wait at all the dead ones. A dialler
// that ends one attempt before the next never gets through, in any order and at any speed.
func TestDeadAddressesDoNotHoldUpALiveOne(t *testing.T) {
	t.Parallel()
	const dead = wantLinks + 1
	ana := start(t, "ana", open, holding("hello"))
	var waiting atomic.Int32
	var addrs []string
	for range dead {
		addrs = append(addrs, gate(t, func(conn net.Conn) {
			waiting.Add(1)
			defer waiting.Add(-1)
			_, _ = io.Copy(io.Discard, conn)
		}))
	}
	live := gate(t, func(conn net.Conn) {
		if waiting.Load() >= dead {
			forward(conn, ana.addr())
		}
		_ = conn.Close()
	})
	start(t, "bo", open, peerAt(append(addrs, live)...)).waitText("hello")
}
