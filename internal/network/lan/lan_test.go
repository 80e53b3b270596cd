package lan

import (
	"fmt"
	"net"
	"net/netip"
	"testing"

	"github.com/libp2p/zeroconf/v2"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var office = []Interface{{Prefixes: []netip.Prefix{netip.MustParsePrefix("192.0.2.7/24"), netip.MustParsePrefix("2001:db8::7/64")}}}

// People write these ports into firewalls and --peer flags.
func TestARoomsPortsNeverChange(t *testing.T) {
	if got := fmt.Sprint(Ports(wire.RoomID("notes"))); got != "[29976 29977 29978 29979 29980 29981 29982 29983]" {
		t.Errorf("got %s", got)
	}
}

func TestReachable(t *testing.T) {
	for _, c := range []struct {
		bound  string
		ifaces []Interface
		want   string
	}{
		{"0.0.0.0:9", office, "[192.0.2.7:9]"},
		{"[::]:9", office, "[[2001:db8::7]:9]"},
		{"127.0.0.1:9", office, "[127.0.0.1:9]"},
		{"0.0.0.0:9", nil, "[127.0.0.1:9]"},
	} {
		if got := fmt.Sprint(Reachable([]netip.AddrPort{netip.MustParseAddrPort(c.bound)}, c.ifaces)); got != c.want {
			t.Errorf("%s: got %s, want %s", c.bound, got, c.want)
		}
	}
}

func TestAnAnnouncementCannotPointBeyondTheLAN(t *testing.T) {
	answer := &zeroconf.ServiceEntry{
		Port: 9, Text: []string{"room=abc", "id=12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"},
		AddrIPv4: []net.IP{net.ParseIP("198.51.100.1"), net.ParseIP("127.0.0.1"), net.ParseIP("192.0.2.8")},
	}
	if e, ok := parse(answer, office); !ok || e.Room != "abc" || fmt.Sprint(e.Addrs) != "[192.0.2.8:9]" {
		t.Errorf("got %+v", e)
	}
	answer.Text[1] = "id=nonsense"
	if e, ok := parse(answer, office); ok {
		t.Errorf("got %+v", e)
	}
}
