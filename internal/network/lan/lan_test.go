package lan

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/network/wire"
)

var office = []Interface{ifaceWith("eth0", "192.0.2.7/24", "2001:db8::7/64", "fe80::7/64")}

func ifaceWith(name string, prefixes ...string) Interface {
	iface := Interface{Name: name, Multicast: true}
	for _, prefix := range prefixes {
		iface.Prefixes = append(iface.Prefixes, netip.MustParsePrefix(prefix))
	}
	return iface
}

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

func TestReachablePrefersARealNetworkOfEitherVersion(t *testing.T) {
	everywhere := []netip.AddrPort{netip.MustParseAddrPort("0.0.0.0:9"), netip.MustParseAddrPort("[::]:9")}
	ifaces := []Interface{
		ifaceWith("eth0", "2001:db8::7/64", "2001:db8::8/64", "fe80::7/64"), ifaceWith("eth1", "fe80::9/64"), ifaceWith("docker0", "172.17.0.1/16"),
	}
	if got := fmt.Sprint(Reachable(everywhere, ifaces)); got != "[[2001:db8::7]:9 [fe80::9]:9 172.17.0.1:9 [2001:db8::8]:9]" {
		t.Errorf("got %s", got)
	}
}

func TestDiscoveryKeepsToWhereWeListen(t *testing.T) {
	ifaces := []Interface{ifaceWith("eth0", "192.0.2.7/24", "198.51.100.7/24", "fe80::7/64"), ifaceWith("tap0", "10.8.0.1/24", "fe80::7/64")}
	for bound, want := range map[string]string{
		"10.8.0.1:9":       "[tap0 over IPv4 [10.8.0.1:9]]",
		"198.51.100.7:9":   "[eth0 over IPv4 [198.51.100.7:9]]",
		"[fe80::7%tap0]:9": "[tap0 over IPv6 [[fe80::7]:9]]",
		"0.0.0.0:9":        "[eth0 over IPv4 [192.0.2.7:9 198.51.100.7:9] tap0 over IPv4 [10.8.0.1:9]]",
		"127.0.0.1:9":      "[]",
	} {
		at := []netip.AddrPort{netip.MustParseAddrPort(bound)}
		var got []string
		for _, c := range channels(Within(at, ifaces)) {
			got = append(got, fmt.Sprint(c, c.iface.announceable(at)))
		}
		if fmt.Sprint(got) != want {
			t.Errorf("%s: got %s, want %s", bound, got, want)
		}
	}
}
