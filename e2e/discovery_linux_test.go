package e2e

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/miekg/dns"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// responder stands for a machine's own mDNS service: it shares port 5353, and notes what it gets.
type responder struct {
	mu      sync.Mutex
	packets []mdnsPacket
}

type mdnsPacket struct {
	from netip.Addr
	data []byte
}

func startResponder(t *testing.T, host *netlab.Host) *responder {
	r := new(responder)
	for network, group := range map[string]string{"udp4": "224.0.0.251", "udp6": "ff02::fb"} {
		var conn *net.UDPConn
		host.Do(func() error {
			iface, err := net.InterfaceByName("eth0")
			if err == nil {
				conn, err = net.ListenMulticastUDP(network, iface, &net.UDPAddr{IP: net.ParseIP(group), Port: 5353})
			}
			return err
		})
		t.Cleanup(func() { _ = conn.Close() })
		go func() {
			for {
				data := make([]byte, 9000)
				size, from, err := conn.ReadFromUDPAddrPort(data)
				if err != nil {
					return
				}
				r.mu.Lock()
				r.packets = append(r.packets, mdnsPacket{from.Addr().WithZone(""), data[:size]})
				r.mu.Unlock()
			}
		}()
	}
	return r
}

func (r *responder) count(match func(mdnsPacket) bool) (count int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range r.packets {
		if match(p) {
			count++
		}
	}
	return count
}

func (r *responder) waitFor(t *testing.T, want int, match func(mdnsPacket) bool) {
	t.Helper()
	eventually(t, func() error {
		if got := r.count(match); got < want {
			return fmt.Errorf("the responder has %d such packets, want %d", got, want)
		}
		return nil
	})
}

func messagesFrom(ip string, response bool) func(mdnsPacket) bool {
	return func(p mdnsPacket) bool {
		var m dns.Msg
		return p.from.String() == ip && m.Unpack(p.data) == nil && m.Response == response
	}
}

func meet(t *testing.T, a, b *editor) {
	t.Helper()
	a.Type("A")
	b.Type("B")
	waitMerged(t, []*editor{a, b}, "A", "B")
}

func TestListeningOnAVPNKeepsOffTheLAN(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	anaHost, benHost, eveHost := lab.Host("ana"), lab.Host("ben"), lab.Host("eve")
	anaHost.SetAddresses("10.77.0.1/24", "fe80::1/64")
	anaHost.Tunnel("10.8.0.1/24", benHost, "10.8.0.2/24")
	ana, eve := newDeviceOn(t, anaHost), editOn(t, eveHost)
	earlier := ana.edit("--room", "notes", "--open", "--no-discovery", "--peer", eve.addr())
	earlier.waitStatusLine("in step,eve") // so the room remembers an address on the LAN
	earlier.quit()
	eve.quit()

	witness := startResponder(t, lab.Host("witness"))
	a := ana.edit("--room", "notes", "--open", "--listen", "10.8.0.1:4000")
	eve = eve.device.edit("--room", "notes", "--open")
	meet(t, a, editOn(t, benHost, "--listen", "10.8.0.2:4000"))
	witness.waitFor(t, 3, messagesFrom(eveHost.IP, false))
	eve.waitStatusLine("alone")
	if text := eve.device.text("notes"); text != "" {
		t.Errorf("the LAN got %q", text)
	}
	if sent := witness.count(func(p mdnsPacket) bool { return p.from.String() == "10.77.0.1" || p.from.String() == "fe80::1" }); sent > 0 {
		t.Errorf("%d packets on the LAN", sent)
	}
}

func TestAnIPv6LANIsUsedThoughDockerHasIPv4(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben := lab.Host("ana"), lab.Host("ben")
	for i, host := range []*netlab.Host{ana, ben} {
		host.SetAddresses(fmt.Sprintf("fd77::%d/64", i+1), fmt.Sprintf("fe80::%d/64", i+1))
		host.AddDeadEnd("docker0", "172.17.0.1/16")
	}
	a := editOn(t, ana)
	a.WaitText("--peer '[fd77::1]:")
	meet(t, a, editOn(t, ben))
}

func TestTwoMachinesOnABareCableMeet(t *testing.T) {
	t.Parallel()
	for name, flags := range map[string][2]string{
		"by mDNS":              {},
		"by mDNS at a listen":  {"--listen [fe80::1%eth0]:4000", "--listen [fe80::2]:4000"},
		"with the interface":   {"--no-discovery --listen :4000", "--no-discovery --peer [fe80::1%eth0]:4000"},
		"without it, over TCP": {"--no-discovery --listen :4000", "--no-discovery --peer /ip6/fe80::1/tcp/4000"},
		"over QUIC":            {"--no-discovery --listen :4000", "--no-discovery --peer /ip6zone/eth0/ip6/fe80::1/udp/4000/quic-v1"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab := netlab.New(t)
			ana, ben := lab.Host("ana"), lab.Host("ben")
			ana.SetAddresses("fe80::1/64")
			ben.SetAddresses("fe80::2/64")
			ben.AddDeadEnd("eth1", "fe80::3/64")
			meet(t, editOn(t, ana, strings.Fields(flags[0])...), editOn(t, ben, strings.Fields(flags[1])...))
		})
	}
}

func TestAnotherMachinesInterfaceNameIsExplained(t *testing.T) {
	t.Parallel()
	ana := newDeviceOn(t, netlab.New(t).Host("ana"))
	ana.serve("--room", "notes", "--peer", "[fe80::1%en7]:4000").waitLog(`no interface \W+en7`)
	ana.expectDiagnosis("--no-discovery --peer [fe80::1%en7]:4000", 1, `no interface "en7"`)
}

func TestAnotherResponderKeepsItsUnicastPackets(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, ben := lab.Host("ana"), lab.Host("ben")
	ana.SetAddresses("10.77.0.1/24", "fd77::1/64")
	ben.SetAddresses("10.77.0.2/24", "fd77::2/64")
	system := startResponder(t, ana)
	meet(t, editOn(t, ana), editOn(t, ben))
	const each = 10
	for _, to := range []string{"10.77.0.1:5353", "[fd77::1]:5353"} {
		for range each { // each from another port, since a shared port's packets are dealt out by their source
			ben.Do(func() error {
				conn, err := net.Dial("udp", to)
				if err != nil {
					return err
				}
				defer func() { _ = conn.Close() }()
				_, err = conn.Write([]byte("unicast"))
				return err
			})
		}
	}
	system.waitFor(t, 2*each, func(p mdnsPacket) bool { return string(p.data) == "unicast" })
}

func TestALoneEditorBacksOffAndIsStillFound(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, witness := lab.Host("ana"), startResponder(t, lab.Host("witness"))
	began := time.Now()
	a := editOn(t, ana)
	witness.waitFor(t, 4, messagesFrom(ana.IP, false))
	// A slow machine can only lengthen this.
	if took, least := time.Since(began), (1+2+4)*time.Second; took < least {
		t.Errorf("four queries in %v", took)
	}
	if responses := witness.count(messagesFrom(ana.IP, true)); responses != 2 {
		t.Errorf("%d responses, want the two announcements", responses)
	}
	meet(t, a, editOn(t, lab.Host("ben")))
}

func TestWithoutUDPTCPDoesAloneAndTheCauseIsNamed(t *testing.T) {
	t.Parallel()
	for _, cause := range []syscall.Errno{syscall.EACCES, syscall.EPROTONOSUPPORT} {
		t.Run(cause.Error(), func(t *testing.T) {
			t.Parallel()
			lab := netlab.New(t)
			ana, ben := newDeviceOn(t, lab.Host("ana")), lab.Host("ben")
			b := editOn(t, ben, "--peer", ana.host.IP+":29976")
			netlab.WithoutUDP(t, cause, func() {
				ana.expectDiagnosis("--room notes --no-discovery", 0, `note +ports +UDP cannot be opened: `+regexp.QuoteMeta(cause.Error()), `ok +ports .*29983\n`)

				a := ana.edit("--room", "notes", "--open")
				a.waitLog("TCP alone.*" + cause.Error())
				meet(t, a, b)
				ana.serve("--room", "other", "--listen", ":4000").waitLog("TCP alone")
			})
		})
	}
}

func TestAResponderThatDoesNotShareItsPortIsNamedAndOutlasted(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana := newDeviceOn(t, lab.Host("ana"))
	var holder net.PacketConn
	ana.host.Do(func() (err error) {
		holder, err = net.ListenPacket("udp", ":5353")
		return err
	})
	t.Cleanup(func() { _ = holder.Close() })
	ana.expectDiagnosis("", 1, `problem +multicast .*another program has UDP port 5353`)
	a := ana.edit("--room", "notes", "--open")
	a.waitLog("cannot use mDNS.*in use")
	_ = holder.Close()
	meet(t, a, editOn(t, lab.Host("ben")))
}
