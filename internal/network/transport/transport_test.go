package transport

import (
	"fmt"
	"net"
	"strings"
	"testing"
)

func TestParseAddress(t *testing.T) {
	for given, want := range map[string]string{
		"192.0.2.1:4000":                     "192.0.2.1:4000 true true",
		"[2001:db8::1]:4000":                 "[2001:db8::1]:4000 true true",
		":4000":                              ":4000 true true",
		"/dns4/example.org/tcp/4000":         "example.org:4000 true false",
		"/ip6/::1/udp/4000/quic-v1":          "[::1]:4000 false true",
		"/ip6zone/eth0/ip6/fe80::1/tcp/4000": "[fe80::1%eth0]:4000 true false",
		"192.0.2.1":                          "write host:port",
		"a b:4000":                           "write host:port",
		"192.0.2.1:65536":                    "up to 65535",
		"/ip4/192.0.2.1":                     "not supported",
		"/ip4/192.0.2.1/udp/4000":            "not supported",
		"/ip4/192.0.2.1/tcp/4000/ws":         "not supported",
		"/dnsaddr/example.org/tcp/40":        "not supported",
		"/nonsense":                          "not an address",
		"/ip4/192.0.2.1/tcp/4000/p2p/12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA": "192.0.2.1:4000 true false",
	} {
		a, err := ParseAddress(given)
		if got := fmt.Sprintf("%v %v %v %v", a, a.TCP, a.QUIC, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", given, got, want)
		}
		if again, _ := ParseAddress(a.Spec()); err == nil && again != a {
			t.Errorf("%s: %s reads back as %+v", given, a.Spec(), again)
		}
	}
}

func newHost(t *testing.T) *Host {
	h, err := New()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = h.Close() })
	return h
}

// Dialling by address rests on libp2p naming the real peer in a typed error.
func TestEachTransportNamesWhoIsThere(t *testing.T) {
	listener, dialler := newHost(t), newHost(t)
	bound, err := listener.Listen(Address{Host: "127.0.0.1", TCP: true, QUIC: true})
	if err != nil {
		t.Fatal(err)
	}
	addrs, err := Resolve(t.Context(), At(bound[0]))
	if err != nil || len(addrs) != 2 {
		t.Fatal(addrs, err)
	}
	for i, addr := range addrs {
		if id, err := dialler.Identify(t.Context(), addrs[i:i+1]); id != listener.ID() {
			t.Errorf("Identify at %s: %s, %v", addr, id, err)
		}
		_, err := dialler.Dial(t.Context(), newHost(t).ID(), addrs[i:i+1])
		if id, _ := Replaced(err); id != listener.ID() {
			t.Errorf("Dial at %s: %v", addr, err)
		}
	}
}

func TestAPortWhoseUDPHalfIsTakenIsRefusedWhole(t *testing.T) {
	taken, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	h := newHost(t)
	if _, err := h.Listen(At(taken.LocalAddr().(*net.UDPAddr).AddrPort())); err == nil || len(h.swarm.ListenAddresses()) > 0 {
		t.Errorf("%v, listening at %v", err, h.swarm.ListenAddresses())
	}
}
