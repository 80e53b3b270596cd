package netlab

import (
	"fmt"
	"os/exec"
	"strings"
)

// Host is one machine of a Lab.
type Host struct {
	Name string
	IP   string // "" until it is connected

	lab      *Lab
	ns       namespace
	cable    string // the switch's end of the host's link
	port     string // what is plugged into the switch: the cable, or a delay line
	segment  int
	isolated bool
	filter   filter
}

// Host adds a machine on the LAN.
func (l *Lab) Host(name string) *Host {
	l.t.Helper()
	h := l.LoopbackHost(name)
	h.Connect()
	return h
}

// LoopbackHost adds a machine with no interface but loopback, until Connect.
func (l *Lab) LoopbackHost(name string) *Host {
	l.t.Helper()
	h := &Host{Name: name, lab: l, ns: newNamespace(l.t), cable: fmt.Sprint("cable", len(l.hosts))}
	h.ns.ip("link set lo up")
	l.hosts = append(l.hosts, h)
	return h
}

// Connect gives a LoopbackHost an interface, eth0, with an address on the LAN.
func (h *Host) Connect() {
	h.lab.t.Helper()
	h.lab.fabric.ip("link add "+h.cable+" type veth peer name eth0 netns "+h.ns.name, silent(h.cable))
	h.port = h.cable
	h.attach()
	h.Plug()
	h.ns.ip("link set eth0 up")
	h.ChangeAddress()
}

func (h *Host) attach() {
	commands := []string{"link set " + h.port + " master " + h.lab.bridge(h.segment)}
	if h.isolated {
		commands = append(commands, "link set "+h.port+" type bridge_slave isolated on")
	}
	h.lab.fabric.ip(commands...)
}

// ChangeAddress replaces the host's IP with one that was never used.
func (h *Host) ChangeAddress() {
	h.lab.t.Helper()
	var commands []string
	if h.IP != "" {
		commands = append(commands, "address delete "+h.IP+"/24 dev eth0")
	}
	h.IP = h.lab.nextAddress()
	h.ns.ip(append(commands, "address add "+h.IP+"/24 broadcast + dev eth0", "route replace default via "+gateway)...)
}

// Unplug pulls the cable: the interface keeps its address and loses its carrier.
func (h *Host) Unplug() {
	h.lab.t.Helper()
	h.lab.fabric.ip("link set " + h.cable + " down")
}

// Plug puts the cable back.
func (h *Host) Plug() {
	h.lab.t.Helper()
	h.lab.fabric.ip("link set " + h.cable + " up")
}

// SetAddresses replaces every address of eth0, its fe80:: one included. The host's IP is then "".
func (h *Host) SetAddresses(prefixes ...string) {
	h.lab.t.Helper()
	h.IP = ""
	commands := []string{silent("eth0"), "address flush dev eth0"}
	for _, prefix := range prefixes {
		commands = append(commands, addAddress(prefix, "eth0"))
	}
	h.ns.ip(commands...)
}

func addAddress(prefix, device string) string {
	if strings.Contains(prefix, ":") {
		return "address add " + prefix + " dev " + device + " nodad"
	}
	return "address add " + prefix + " dev " + device
}

// AddDeadEnd gives the host an interface that is up and leads to nobody, as docker0 often is.
func (h *Host) AddDeadEnd(device, prefix string) {
	h.lab.t.Helper()
	far := h.cable + device
	h.lab.fabric.ip("link add "+far+" type veth peer name "+device+" netns "+h.ns.name, silent(far), "link set "+far+" up")
	h.ns.ip(addAddress(prefix, device), "link set "+device+" up")
}

// Tunnel joins two hosts by a second network, vpn0, which the LAN does not see.
func (h *Host) Tunnel(prefix string, other *Host, otherPrefix string) {
	h.lab.t.Helper()
	h.ns.ip("link add vpn0 type veth peer name vpn0 netns "+other.ns.name, addAddress(prefix, "vpn0"), "link set vpn0 up")
	other.ns.ip(addAddress(otherPrefix, "vpn0"), "link set vpn0 up")
}

// Isolate does what guest Wi-Fi does: isolated hosts reach all but each other.
func (h *Host) Isolate() {
	h.lab.t.Helper()
	h.isolated = true
	h.attach()
}

// Command is a program to run on the host. The caller starts and ends it; its
// process ID is the program's own.
func (h *Host) Command(program string, args ...string) *exec.Cmd {
	return h.ns.command(program, args...)
}

// Do runs f on the host: sockets that f itself opens stay there, but
// goroutines that it starts are NOT on the host. Its error ends the scenario.
func (h *Host) Do(f func() error) {
	h.lab.t.Helper()
	if err := inNamespace(h.ns.name, f); err != nil {
		h.lab.t.Fatalf("on %s: %v", h.Name, err)
	}
}
