//go:build unix

package e2e

import (
	"bytes"
	"net"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

// visitedServer returns a device that has once been in a server's room, which mDNS does not announce.
func visitedServer(t *testing.T, lab *netlab.Lab, flags func(*server) []string, serverFlags ...string) (ana *device, s *server) {
	box := newDeviceOn(t, lab.Host("box"))
	box.write("notes.txt", "hello\n")
	s = box.serveListed(append(serverFlags, "--room", "notes", "--no-discovery", "--listen", ":4000", "notes.txt")...)
	ana = newDeviceOn(t, lab.Host("ana"))
	first := ana.edit(flags(s)...)
	first.WaitText("hello", "in step")
	first.quit()
	return ana, s
}

func byInvite(s *server) []string { return s.device.inviteArgs() }
func asGuest(s *server) []string  { return []string{"--room", "notes", "--open", "--peer", s.addr()} }

func TestAfterOneJoinThePlainRoomFindsTheOthers(t *testing.T) {
	t.Parallel()
	ana, s := visitedServer(t, netlab.New(t), byInvite)
	addr := s.addr()
	if list := ana.mustRun("addresses", "--room", "notes"); !strings.Contains(list, addr) || !strings.Contains(list, "box   given") {
		t.Errorf("addresses lists\n%s", list)
	}
	s.stop()
	a := ana.edit("--room", "notes")
	a.waitStatusLine("alone")
	s.device.serve("--room", "notes", "--no-discovery", "--listen", ":4000")
	a.waitStatusLine("in step,box")
}

func TestAnAddressThatWasAnnouncedWorksWithoutMulticast(t *testing.T) {
	t.Parallel()
	a, b := pairOnLAN(t, soundHosts)
	for _, e := range []*editor{a, b} {
		e.quit()
		e.device.host.BlockMulticast(true)
	}
	a.device.edit("--room", "notes", "--open")
	b.device.edit("--room", "notes", "--open").waitStatusLine("in step,ana")
}

func TestNeitherNoDiscoveryNorAForgottenAddressContactsAnybody(t *testing.T) {
	t.Parallel()
	lab := netlab.New(t)
	ana, s := visitedServer(t, lab, asGuest, "--open")
	addr := s.addr()
	wantNoContact := func(flags ...string) {
		t.Helper()
		stop := lab.Capture()
		a := ana.edit(append(flags, "--room", "notes", "--open")...)
		a.WaitText("--peer") // the hint for someone who has found nobody
		a.quit()
		// An IPv4 header ends with its source and its destination.
		header := append(net.ParseIP(ana.host.IP).To4(), net.ParseIP(s.device.host.IP).To4()...)
		if bytes.Contains(stop(), header) {
			t.Errorf("with %q it contacted the server", flags)
		}
	}
	wantNoContact("--no-discovery")
	for args, code := range map[string]int{"": 2, "--all " + addr: 2, "nonsense": 2, addr + " 10.77.0.99:1": 1} {
		if r := ana.run(append([]string{"addresses", "forget", "--room", "notes"}, strings.Fields(args)...)...); r.code != code {
			t.Errorf("forget %s: %+v", args, r)
		}
	}
	if said := ana.mustRun("addresses", "forget", addr, "--room", "notes"); said != "Forgot "+addr+"\n" {
		t.Errorf("forget says %q", said)
	}
	if list := ana.mustRun("addresses", "--json", "--room", "notes"); list != "[]\n" {
		t.Errorf("addresses lists %s", list)
	}
	wantNoContact()
}

func TestAStrangerAtARememberedAddressGetsNoTextFromAnOpenRoom(t *testing.T) {
	t.Parallel()
	ana, s := visitedServer(t, netlab.New(t), asGuest, "--open")
	s.stop()
	eve := newDeviceOn(t, s.device.host)
	eve.serve("--room", "notes", "--open", "--no-discovery", "--listen", ":4000")
	a := ana.edit("--room", "notes", "--open")
	a.waitLog("is another device than last time")
	a.quit()
	if text := eve.text("notes"); text != "" {
		t.Fatalf("the stranger got %q", text)
	}
	ana.edit(asGuest(s)...)
	eve.waitText("notes", "hello\n")
}
