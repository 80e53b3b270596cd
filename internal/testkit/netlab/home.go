package netlab

import (
	"fmt"
	"regexp"
)

// PublicHost adds a machine on the lab's switch, which then stands for the internet, with an address in 203.0.113.0/24.
func (l *Lab) PublicHost(name string) *Host {
	l.t.Helper()
	h := l.Host(name)
	h.ChangePublicAddress()
	return h
}

// ChangePublicAddress is ChangeAddress for a PublicHost. What it sends beyond the lab's internet vanishes.
func (h *Host) ChangePublicAddress() {
	h.lab.t.Helper()
	h.lab.nextAddress()
	h.setPublicAddress(fmt.Sprint("203.0.113.", h.lab.addresses))
}

func (h *Host) setPublicAddress(ip string) {
	h.lab.t.Helper()
	h.SetAddresses(ip + "/22")
	h.IP = ip
	h.ns.ip("neighbour replace 203.0.113.254 lladdr 02:00:00:00:00:fe dev eth0", "route replace default via 203.0.113.254")
}

// Ports says what a router does with the source port of a packet from its home.
type Ports string

// The kinds of router, as nftables says them. Both drop what nobody inside has asked for.
const (
	KeepsPorts  Ports = "masquerade"              // can be punched
	RandomPorts Ports = "masquerade fully-random" // cannot
)

// Home is one machine behind a router of its own.
type Home struct {
	*Host
	Router *Host // a PublicHost
}

// Home adds a router to the internet, and a machine behind it.
func (l *Lab) Home(name string, ports Ports) Home {
	l.t.Helper()
	need(l.t, "nft", "nftables")
	router, inside := l.PublicHost(name+"-router"), l.LoopbackHost(name)
	network := fmt.Sprint("192.168.", l.addresses)
	inside.IP = network + ".2"
	router.ns.ip("link add lan0 type veth peer name eth0 netns "+inside.ns.name, addAddress(network+".1/24", "lan0"), "link set lan0 up")
	inside.ns.ip(addAddress(inside.IP+"/24", "eth0"), "link set eth0 up", "route add default via "+network+".1")
	router.ns.feed(router.Command("tee", "/proc/sys/net/ipv4/ip_forward"), []string{"1"})
	home := Home{inside, router}
	home.nft(
		"add table ip home",
		"add chain ip home out { type nat hook postrouting priority 100; }",
		`add rule ip home out oifname "eth0" `+string(ports),
		"add chain ip home in { type filter hook input priority 0; }",
		`add rule ip home in iifname "eth0" ct state new drop`,
		"add chain ip home through { type filter hook forward priority 0; }",
		`add rule ip home through iifname "eth0" ct state new drop`,
		"add chain ip home blocked { type filter hook forward priority -1; }",
		"add set ip home contacted { type ipv4_addr; flags dynamic; }",
		"add chain ip home watch { type filter hook forward priority -2; }",
		`add rule ip home watch iifname "lan0" add @contacted { ip daddr }`)
	return home
}

func (h Home) nft(lines ...string) {
	h.lab.t.Helper()
	h.Router.ns.feed(h.Router.Command("nft", "-f", "-"), lines)
}

// BlockUDP lets no UDP through the router, as some offices do.
func (h Home) BlockUDP() {
	h.lab.t.Helper()
	h.nft("add rule ip home blocked meta l4proto udp drop")
}

// Block lets nothing pass between the home and another's router, until Unblock.
func (h Home) Block(other Home) {
	h.lab.t.Helper()
	h.nft("add rule ip home blocked ip daddr "+other.Router.IP+" drop", "add rule ip home blocked ip saddr "+other.Router.IP+" drop")
}

// Unblock undoes Block and BlockUDP.
func (h Home) Unblock() {
	h.lab.t.Helper()
	h.nft("flush chain ip home blocked")
}

// Contacted lists every address beyond the router that the machine has sent a packet to.
func (h Home) Contacted() []string {
	h.lab.t.Helper()
	out, err := h.Router.Command("nft", "list", "set", "ip", "home", "contacted").Output()
	if err != nil {
		h.lab.t.Fatalf("nft list set: %v", err)
	}
	return dottedQuad.FindAllString(string(out), -1)
}

var dottedQuad = regexp.MustCompile(`\d+\.\d+\.\d+\.\d+`)
