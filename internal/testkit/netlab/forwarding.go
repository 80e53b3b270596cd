package netlab

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Daemon says how a router answers a request for a port.
type Daemon struct {
	UPnP, NATPMP bool
	Refuses      bool
}

// RunDaemon starts miniupnpd on the router, and waits until it listens. The router gets another public address.
func (h Home) RunDaemon(d Daemon) {
	t := h.lab.t
	t.Helper()
	need(t, "miniupnpd", "miniupnpd-nftables")
	// miniupnpd forwards nothing from an address that is reserved for documentation. This one too never leaves the lab.
	ip := strings.Replace(h.Router.IP, "203.0.113.", "203.0.114.", 1)
	h.Router.setPublicAddress(ip)
	h.nft(
		"insert rule ip home through ct status dnat accept",
		"add table inet filter",
		"add chain inet filter miniupnpd",
		"add chain inet filter prerouting_miniupnpd",
		"add chain inet filter postrouting_miniupnpd",
		"add chain inet filter arriving { type nat hook prerouting priority -100; }",
		"add rule inet filter arriving jump prerouting_miniupnpd")
	// The machine's own ports lie below those that the router gives, so it never gets the number that it has.
	h.ns.feed(h.Command("tee", "/proc/sys/net/ipv4/ip_local_port_range"), []string{"1024 1099"})
	word := map[bool]string{true: "yes", false: "no"}
	rules := "deny 0-65535 0.0.0.0/0 0-65535\n"
	if !d.Refuses {
		rules = "allow 1100-65535 192.168.0.0/16 0-65535\n" + rules
	}
	dir := t.TempDir()
	settings := fmt.Sprintf("ext_ifname=eth0\nlistening_ip=lan0\nenable_upnp=%s\nenable_natpmp=%s\nsecure_mode=yes\n"+
		"uuid=00000000-0000-4000-8000-000000000001\n%s", word[d.UPnP], word[d.NATPMP], rules)
	if err := os.WriteFile(filepath.Join(dir, "conf"), []byte(settings), 0o600); err != nil {
		t.Fatalf("%v", err)
	}
	daemon := h.Router.Command("miniupnpd", "-d", "-f", filepath.Join(dir, "conf"), "-P", filepath.Join(dir, "pid"))
	messages, err := daemon.StderrPipe()
	if err != nil {
		t.Fatalf("%v", err)
	}
	h.Router.ns.background(daemon)
	ready := map[bool]string{true: "Listening for NAT-PMP", false: "HTTP listening"}[d.NATPMP]
	if said, ok := readUntil(messages, ready); !ok {
		t.Fatalf("miniupnpd: %s", said)
	}
	go io.Copy(io.Discard, messages) //nolint:errcheck // or it would block on its log
}

var forwardedPort = regexp.MustCompile(`dport (\d+) .*dnat`)

// Forwarded lists the addresses that the router forwards at present.
func (h Home) Forwarded() (addrs []string) {
	h.lab.t.Helper()
	out, err := h.Router.Command("nft", "-n", "list", "chain", "inet", "filter", "prerouting_miniupnpd").Output()
	if err != nil {
		h.lab.t.Fatalf("nft list chain: %v", err)
	}
	for _, match := range forwardedPort.FindAllStringSubmatch(string(out), -1) {
		addrs = append(addrs, h.Router.IP+":"+match[1])
	}
	return addrs
}
