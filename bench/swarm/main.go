//go:build linux

// Command swarm measures rooms on a LAN of network namespaces: many peers
// typing at once, a class of viewers, joining, idling, and the time to recover from each fault.
//
//	sudo go run ./bench/swarm
package main

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary    = flag.String("binary", "", "measure the esbt-edit at this absolute `path` instead of building one")
	only      = flag.String("only", "", "run only this `part`: scale, class, join, idle or faults")
	sizes     = flag.String("peers", "2,10,30,50", "room `sizes` for scale")
	viewers   = flag.Int("viewers", 100, "how many watch one typist in class")
	classMDNS = flag.Bool("class-mdns", false, "leave mDNS on in class; every host's share of it then falls on this machine's cores")
	typing    = flag.Duration("typing", time.Minute, "how long the largest room types; the others type a quarter of it")
	outage    = flag.Duration("outage", time.Minute, "how long the cable stays out")
	trials    = flag.Int("trials", 5, "trials of each start and fault")
	asPeer    = flag.Int("peer", 0, "internal: be this peer of a scale run, counted from 1")
	profile   = flag.String("cpuprofile", "", "write each peer's CPU profile, of the typing in a scale run, to `prefix` and its number")
)

func main() {
	flag.Parse()
	if *asPeer > 0 {
		if err := bePeer(*asPeer); err != nil {
			fmt.Fprintln(os.Stderr, "peer:", err)
			os.Exit(1)
		}
		return
	}
	scenario.Run(func(t scenario.T) {
		fmt.Println(figures.Machine())
		if *binary == "" && *only != "scale" && *only != "class" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			check(t, err)
		}
		for _, part := range []struct {
			name string
			run  func(scenario.T)
		}{{"scale", scale}, {"class", class}, {"join", join}, {"idle", idle}, {"faults", faults}} {
			if *only == "" || *only == part.name {
				fmt.Println()
				part.run(t)
			}
		}
	})
}

func check(t scenario.T, err error) {
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func roomSizes(t scenario.T) (all []int) {
	for field := range strings.SplitSeq(*sizes, ",") {
		size, err := strconv.Atoi(field)
		if err != nil || size < 2 {
			t.Fatalf("-peers: %q is not a room's size", field)
		}
		all = append(all, size)
	}
	return all
}

type samples []time.Duration

func (s samples) percentile(p int) time.Duration {
	return slices.Sorted(slices.Values(s))[min(len(s)*p/100, len(s)-1)]
}

// String gives the median and the worst, in seconds, as two cells.
func (s samples) String() string {
	return fmt.Sprintf("%.2f | %.2f", s.percentile(50).Seconds(), s.percentile(100).Seconds())
}
