//go:build linux

package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

func scale(t scenario.T) {
	fmt.Println("Each peer is a process on its own host, with one thread and a real room of one text, with its store but no screen. They join one by one, by mDNS.")
	fmt.Println("Each typist types 5 keys a second and moves its cursor. Bytes are Ethernet frames received.")
	fmt.Println("\n| Peers | Typists | Typing, s | All joined, s | Delay: median, ms | 99th percentile, ms | Equal after the last key, ms |" +
		" Received per peer, KB/s | Per edit, bytes | CPU per peer, % of a core | Per edit, µs | All peers, % of the machine |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|---|---|---|")
	all := roomSizes(t)
	for _, size := range all {
		length := *typing
		if size < slices.Max(all) {
			length /= 4
		}
		printScale(swarm(t, plan{Peers: size, Keys: int(length / keyInterval)}))
	}
	// The same links and hops with less work tell the network's share of the delay from that of the cores.
	if size := slices.Max(all); size >= 20 {
		printScale(swarm(t, plan{Peers: size, Typists: size / 5, Keys: int(*typing / 4 / keyInterval)}))
	}
}

// peerProcess is bePeer, seen from outside.
type peerProcess struct {
	cmd     *exec.Cmd
	orders  io.WriteCloser
	answers *json.Decoder
}

func startPeer(t scenario.T, host *netlab.Host, number int) peerProcess {
	self, err := os.Executable()
	check(t, err)
	cmd := host.Command(self, "-peer", fmt.Sprint(number), "-cpuprofile", *profile)
	cmd.Stderr = os.Stderr
	cmd.Env = append(os.Environ(), "GOMAXPROCS=1") // they all share this machine's cores
	orders, err := cmd.StdinPipe()
	check(t, err)
	answers, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	return peerProcess{cmd, orders, json.NewDecoder(answers)}
}

// outcome is a finished run, in which all ended with one text.
type outcome struct {
	plan
	gathered time.Duration
	reports  []report
}

func swarm(t scenario.T, p plan) outcome {
	lab := netlab.New(t)
	var hosts []*netlab.Host
	for i := range p.Peers {
		hosts = append(hosts, lab.Host(fmt.Sprint("peer", i)))
	}
	var peers []peerProcess
	for i, host := range hosts {
		peers = append(peers, startPeer(t, host, i+1))
	}
	reports := make([]report, len(peers))
	step := func(peers ...peerProcess) {
		for _, peer := range peers {
			check(t, json.NewEncoder(peer.orders).Encode(p))
		}
		for i, peer := range peers {
			check(t, peer.answers.Decode(&reports[i]))
		}
	}
	began := time.Now()
	for _, peer := range peers {
		step(peer) // join, one by one: here every host's share of mDNS falls on the same cores
		p.Invite = cmp.Or(p.Invite, reports[0].Invite)
	}
	step(peers...) // meet
	gathered := time.Since(began)
	p.Start = time.Now().Add(3 * time.Second)
	step(peers...) // type
	step(peers...) // work out the delays, now that it disturbs nobody
	for _, peer := range peers {
		check(t, peer.cmd.Wait())
	}
	for _, r := range reports {
		if r.Text != reports[0].Text {
			t.Fatalf("the peers' texts differ")
		}
	}
	return outcome{p, gathered, reports}
}

func printScale(o outcome) {
	p, reports, gathered := o.plan, o.reports, o.gathered
	var delays samples
	var cpu time.Duration
	var received int
	lastKey, equal := p.keyTime(p.typists(), p.Keys), time.Time{}
	for _, r := range reports {
		delays, cpu, received = append(delays, r.Delays...), cpu+r.CPU, received+r.Received
		if r.Whole.After(equal) {
			equal = r.Whole
		}
	}
	seconds, edits := (time.Duration(p.Keys) * keyInterval).Seconds(), float64(len(delays))
	peerSeconds := seconds * float64(p.Peers)
	fmt.Printf("| %d | %d | %.0f | %.1f | %.1f | %.1f | %.0f | %.1f | %.0f | %.2f | %.0f | %.0f |\n", p.Peers, p.typists(), seconds, gathered.Seconds(),
		figures.Milliseconds(delays.percentile(50)), figures.Milliseconds(delays.percentile(99)), figures.Milliseconds(equal.Sub(lastKey)),
		float64(received)/1e3/peerSeconds, float64(received)/edits, 100*cpu.Seconds()/peerSeconds, 1e6*cpu.Seconds()/edits,
		100*cpu.Seconds()/seconds/float64(runtime.NumCPU()))
}
