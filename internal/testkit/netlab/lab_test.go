package netlab

import (
	"bytes"
	"net"
	"os"
	"testing"
	"time"
)

// silence is how long a packet is given to prove a block wrong.
const silence = 200 * time.Millisecond

func listen(t *testing.T, h *Host) (conn *net.UDPConn) {
	h.Do(func() (err error) {
		conn, err = net.ListenUDP("udp4", nil)
		return err
	})
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func addressOf(h *Host, conn *net.UDPConn) *net.UDPAddr {
	return &net.UDPAddr{IP: net.ParseIP(h.IP), Port: conn.LocalAddr().(*net.UDPAddr).Port}
}

func arrives(out, in *net.UDPConn, to *net.UDPAddr, within time.Duration) bool {
	for deadline := time.Now().Add(within); time.Now().Before(deadline); {
		_, _ = out.WriteToUDP([]byte("are you there"), to)
		_ = in.SetReadDeadline(time.Now().Add(20 * time.Millisecond))
		if _, err := in.Read(make([]byte, 64)); err == nil {
			return true
		}
	}
	return false
}

func expectReach(t *testing.T, when string, from, to *Host, want bool) {
	t.Helper()
	within := silence
	if want {
		within = time.Minute
	}
	in := listen(t, to)
	if got := arrives(listen(t, from), in, addressOf(to, in), within); got != want {
		t.Fatalf("%s: %s reaches %s: %v, want %v", when, from.Name, to.Name, got, want)
	}
}

func TestFaultsCutAndRestore(t *testing.T) {
	t.Parallel()
	lab := New(t)
	a, b, c := lab.Host("a"), lab.Host("b"), lab.Host("c")
	for _, fault := range []struct {
		name       string
		begin, end func()
	}{
		{"cable", b.Unplug, b.Plug},
		{"partition", func() { lab.Partition([]*Host{b}) }, lab.Heal},
		{"loss", func() { b.SetLoss(100) }, func() { b.SetLoss(0) }},
		{"firewall", func() { b.RefuseInbound(true) }, func() { b.RefuseInbound(false) }},
	} {
		fault.begin()
		expectReach(t, fault.name, a, b, false)
		expectReach(t, fault.name, a, c, true)
		fault.end()
		expectReach(t, "after "+fault.name, a, b, true)
	}
	old := *b
	b.ChangeAddress()
	expectReach(t, "old address", a, &old, false)
	expectReach(t, "new address", a, b, true)
	a.Isolate()
	b.Isolate()
	expectReach(t, "isolated", a, b, false)
	expectReach(t, "isolated", a, c, true)
}

func TestBlockMulticast(t *testing.T) {
	t.Parallel()
	lab := New(t)
	a, b := lab.Host("a"), lab.Host("b")
	group := &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353}
	join := func() (conn *net.UDPConn) {
		b.Do(func() (err error) {
			conn, err = net.ListenMulticastUDP("udp4", nil, group)
			return err
		})
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	if !arrives(listen(t, a), join(), group, time.Minute) {
		t.Fatal("multicast does not cross the LAN")
	}
	b.BlockMulticast(true)
	if arrives(listen(t, a), join(), group, silence) {
		t.Fatal("blocked multicast arrived")
	}
	expectReach(t, "multicast blocked", a, b, true)
}

func TestDelayAndCapture(t *testing.T) {
	t.Parallel()
	lab := New(t)
	a, b := lab.Host("a"), lab.Host("b")
	b.Delay(100*time.Millisecond, 10*time.Millisecond)
	stop := lab.Capture()
	expectReach(t, "delayed", a, b, true)
	in, out := listen(t, b), listen(t, a)
	if start := time.Now(); !arrives(out, in, addressOf(b, in), time.Minute) || time.Since(start) < 85*time.Millisecond {
		t.Errorf("a packet took %v, want 90 ms or more", time.Since(start))
	}
	if !bytes.Contains(stop(), []byte("are you there")) {
		t.Error("the capture lacks the packet")
	}
}

func TestLabIsRemoved(t *testing.T) {
	var names []string
	t.Run("lab", func(t *testing.T) {
		lab := New(t)
		names = []string{lab.fabric.name, lab.Host("a").ns.name}
	})
	for _, name := range names {
		if _, err := os.Stat("/run/netns/" + name); !os.IsNotExist(err) {
			t.Errorf("namespace %s is left: %v", name, err)
		}
	}
}
