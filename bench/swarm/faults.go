//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

// group is a few editors on a LAN of their own.
type group struct {
	lab     *netlab.Lab
	editors []*editor
}

func (r group) first() *editor { return r.editors[0] }

// fault is begun, typed through for a while, and mended. Without mend, the time runs from the keys.
type fault struct {
	name        string
	peers       int
	lasts       time.Duration
	begin, mend func(group)
}

func unplug(r group) { r.first().host.Unplug() }
func plug(r group)   { r.first().host.Plug() }

func listFaults() []fault {
	const long = 8 * time.Second // past the point where peers give up their links
	var unconnected func(group)
	eachHost := func(f func(*netlab.Host)) func(group) {
		return func(r group) {
			for _, e := range r.editors {
				f(e.host)
			}
		}
	}
	return []fault{
		{"30% loss each way, from the keys", 2, long, eachHost(func(h *netlab.Host) { h.SetLoss(30) }), nil},
		{"200 ± 50 ms each way, from the keys", 2, long, func(r group) { r.first().host.Delay(200*time.Millisecond, 50*time.Millisecond) }, nil},
		{"cable out for 2 s", 2, 2 * time.Second, unplug, plug},
		{"one address changes, from the change", 2, 0, func(r group) { r.first().host.ChangeAddress() }, nil},
		{"both addresses change, from the change", 2, 0, eachHost((*netlab.Host).ChangeAddress), nil},
		{"process suspended for 8 s", 2, long,
			func(r group) { r.first().Signal(syscall.SIGSTOP) }, func(r group) { r.first().Signal(syscall.SIGCONT) }},
		{"network appears after the start", 2, 3 * time.Second, unconnected, eachHost((*netlab.Host).Connect)},
		{"three-way partition for 8 s", 3, long,
			func(r group) { r.lab.Partition([]*netlab.Host{r.editors[0].host}, []*netlab.Host{r.editors[1].host}) },
			func(r group) { r.lab.Heal() }},
	}
}

func faults(t scenario.T) {
	fmt.Printf("Everyone types during the fault. From its end until every screen shows all of it and \"in step\"; %d trials.\n\n", *trials)
	fmt.Println("| Fault | Median, s | Worst, s |\n|---|---|---|")
	long := fault{fmt.Sprintf("cable out for %.0f s", outage.Seconds()), 2, *outage, unplug, plug}
	meanwhile := sideBySide(t, long.peers, true, long.time)
	for _, f := range listFaults() {
		fmt.Printf("| %s | %v |\n", f.name, sideBySide(t, f.peers, f.begin != nil, f.time)())
	}
	fmt.Printf("| %s | %v |\n", long.name, meanwhile())
	fmt.Printf("| a silent peer is gone from the status line | %v |\n", sideBySide(t, 2, true, func(r group) time.Duration {
		unplug(r)
		left := time.Now()
		return r.editors[1].WaitText("alone").Time.Sub(left)
	})())
}

// sideBySide starts the trials at once, since they mostly wait, each at its own phase of the heartbeat.
func sideBySide(t scenario.T, peers int, connected bool, trial func(group) time.Duration) (wait func() samples) {
	rooms := make([]group, *trials)
	for i := range rooms {
		r := &rooms[i]
		r.lab = netlab.New(t)
		newHost, state := r.lab.Host, "in step"
		if !connected {
			newHost, state = r.lab.LoopbackHost, "alone"
		}
		for _, name := range []string{"ana", "ben", "cai"}[:peers] {
			r.editors = append(r.editors, edit(t, newHost(name), ""))
		}
		for _, e := range r.editors {
			e.WaitText(state)
		}
	}
	times := make(samples, len(rooms))
	var running sync.WaitGroup
	for i, r := range rooms {
		running.Go(func() {
			time.Sleep(rand.N(2 * time.Second))
			times[i] = trial(r)
		})
	}
	return func() samples {
		running.Wait()
		for _, r := range rooms {
			kill(r.editors...)
		}
		return times
	}
}

func (f fault) time(r group) time.Duration {
	ended := time.Now()
	if f.begin != nil {
		f.begin(r)
	}
	// An uneven length keeps the end from falling in step with the retries.
	wait := f.lasts + rand.N(f.lasts/4+1)%(2*time.Second)
	if f.mend == nil && wait > 0 {
		time.Sleep(wait)
		ended = time.Now()
	}
	wanted := []string{"in step"}
	for _, e := range r.editors {
		wanted = append(wanted, "["+e.host.Name+" typed]")
		e.Paste(wanted[len(wanted)-1])
	}
	if f.mend != nil {
		time.Sleep(wait)
		ended = time.Now()
		f.mend(r)
	}
	for _, e := range r.editors {
		e.WaitText(wanted...)
	}
	return time.Since(ended)
}
