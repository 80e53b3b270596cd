//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

type pairCase struct {
	title string
	ports netlab.Ports // of the second router
	noUDP bool
	delay time.Duration // from one home to the other
	loss  int           // per cent, each way
	route string
}

var pairCases = []pairCase{
	{title: "both punchable", ports: netlab.KeepsPorts, route: "direct"},
	{title: "one not", ports: netlab.RandomPorts, route: "relayed"},
	{title: "UDP blocked", ports: netlab.KeepsPorts, noUDP: true, route: "relayed"},
	{title: "punchable, 100 ms, 2% loss", ports: netlab.KeepsPorts, delay: 100 * time.Millisecond, loss: 2, route: "direct"},
	{title: "one not, 100 ms, 2% loss", ports: netlab.RandomPorts, delay: 100 * time.Millisecond, loss: 2, route: "relayed"},
}

func measurePairs(t scenario.T) {
	fmt.Printf("Milliseconds, one way. Keys: median / 99th percentile of %d, to the peer's screen. First text: median / worst of %d.\n\n", *keys, *joins)
	fmt.Println("| Routers | Link | The path's own | A key | Median over the path | First text after the invite |")
	fmt.Println("|---|---|---|---|---|---|")
	for _, c := range pairCases {
		if strings.Contains(c.title, *only) {
			c.measure(t)
		}
	}
}

func (c pairCase) measure(t scenario.T) {
	lab := netlab.New(t)
	box, ana, ben := lab.PublicHost("box"), lab.Home("ana", netlab.KeepsPorts), lab.Home("ben", c.ports)
	if c.delay > 0 {
		ana.Router.Delay(c.delay/2, 0)
		ben.Router.Delay(c.delay/2, 0)
	}
	// All three hang on one switch, so either route is the way from one home to it, and on to the other.
	path := (roundTrip(t, ana.Host, box) + roundTrip(t, ben.Host, box)) / 2
	ana.SetLoss(c.loss)
	ben.SetLoss(c.loss)
	if c.noUDP {
		ben.BlockUDP()
	}
	relay, address := startRelay(t, box, t.TempDir())
	defer kill(relay)

	var (
		firstText samples
		a, b      *termtest.Terminal
	)
	for n := range *joins {
		if n > 0 {
			end(a, b)
		}
		home := t.TempDir()
		a = termtest.Start(t, command(ana.Host, home, "--room", "notes", "--relay", address), termtest.Options{})
		a.WaitText("alone") // it says "connecting" until it is at the relay
		a.Type("the first text ")
		invite, err := command(ana.Host, home, "invite", "--room", "notes").Output()
		must(t, err)
		pasted := time.Now()
		b = termtest.Start(t, command(ben.Host, t.TempDir(), strings.Fields(string(invite))[1:]...), termtest.Options{})
		firstText = append(firstText, b.WaitText("the first text").Time.Sub(pasted))
	}
	defer end(a, b)
	b.Press("ctrl+p")
	b.WaitText(c.route+", ", "in step")
	b.Press("esc")
	b.WaitGone("People")
	delays := timeKeys(a, b)
	fmt.Printf("| %s | %s | %.1f | %.1f / %.1f | %.1f | %.0f / %.0f |\n", c.title, c.route, path,
		delays.percentile(50), delays.percentile(99), delays.percentile(50)-path, firstText.percentile(50), firstText.percentile(100))
}

func end(terminals ...*termtest.Terminal) {
	for _, tm := range terminals {
		tm.Signal(syscall.SIGKILL)
		tm.Wait()
	}
}

func timeKeys(from, to *termtest.Terminal) (delays samples) {
	const word = "_abcdefghijklmnopqrstuvwx" // nothing else on the screen has an underscore
	for n := range *keys {
		time.Sleep(30*time.Millisecond + rand.N(30*time.Millisecond))
		typed, pressed := word[:n%len(word)+1], time.Now()
		from.Type(typed[len(typed)-1:])
		delays = append(delays, to.WaitText(typed).Time.Sub(pressed))
		if typed == word {
			from.Press(slices.Repeat([]string{"backspace"}, len(word))...)
			to.WaitGone(word[:1])
		}
	}
	return delays
}

// roundTrip is the median time of a bare UDP echo, in milliseconds.
func roundTrip(t scenario.T, from, to *netlab.Host) float64 {
	var (
		server net.PacketConn
		client net.Conn
	)
	to.Do(func() (err error) { server, err = net.ListenPacket("udp4", to.IP+":7"); return err })
	defer func() { _ = server.Close() }()
	from.Do(func() (err error) { client, err = net.Dial("udp4", to.IP+":7"); return err })
	defer func() { _ = client.Close() }()
	go func() {
		for packet := make([]byte, 128); ; {
			n, sender, err := server.ReadFrom(packet)
			if err != nil {
				return
			}
			_, _ = server.WriteTo(packet[:n], sender)
		}
	}()
	var times samples
	must(t, client.SetDeadline(time.Now().Add(time.Minute)))
	for packet := make([]byte, 128); len(times) < 21; {
		start := time.Now()
		_, err := client.Write(packet)
		must(t, err)
		_, err = client.Read(packet)
		must(t, err)
		times = append(times, time.Since(start))
	}
	return times.percentile(50)
}
