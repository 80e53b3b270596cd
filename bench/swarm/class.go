//go:build linux

package main

import (
	"fmt"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

func class(t scenario.T) {
	if *viewers < 1 {
		t.Fatalf("-viewers: %d is not a class", *viewers)
	}
	fmt.Printf("One peer types 5 keys a second. The viewers join one by one with its invite (mDNS: %v); processes are as for scale.\n", *classMDNS)
	fmt.Println("Five times a second, each checks that it is in step and sees everyone; a lapse is a check that failed.")
	o := swarm(t, plan{Peers: *viewers + 1, Keys: int(*typing / keyInterval), Class: true, NoDiscovery: !*classMDNS})
	var delays samples
	var viewersCPU time.Duration
	lapses := o.reports[0].Lapses
	for _, r := range o.reports[1:] {
		delays, viewersCPU, lapses = append(delays, r.Delays...), viewersCPU+r.CPU, lapses+r.Lapses
	}
	seconds := (time.Duration(o.Keys) * keyInterval).Seconds()
	fmt.Println("\n| Viewers | Typing, s | All joined, s | Delay: median, ms | 99th percentile, ms | Worst, ms | Lapses |" +
		" Typist's CPU, % of a core | A viewer's |")
	fmt.Println("|---|---|---|---|---|---|---|---|---|")
	fmt.Printf("| %d | %.0f | %.1f | %.1f | %.1f | %.0f | %d of %d | %.1f | %.2f |\n", *viewers, seconds, o.gathered.Seconds(),
		figures.Milliseconds(delays.percentile(50)), figures.Milliseconds(delays.percentile(99)), figures.Milliseconds(delays.percentile(100)),
		lapses, o.Peers*o.Keys, 100*o.reports[0].CPU.Seconds()/seconds, 100*viewersCPU.Seconds()/seconds/float64(*viewers))
}
