//go:build linux

// Command latency times keys on their way to the screen, in a pty beside micro
// and nano, and to a peer's screen across a LAN of network namespaces.
//
//	sudo go run ./bench/latency
package main

import (
	"flag"
	"fmt"
	"os/exec"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	keys   = flag.Int("keys", 150, "keys to time in each case")
	starts = flag.Int("starts", 5, "starts to time in each case")
	only   = flag.String("only", "", "run only the cases whose name contains this `text`")
)

var (
	small  = source{"10 KB", 10e3}
	medium = source{"100 KB", 100e3}
	large  = source{"10 MB", 10e6}
)

var cases = []benchCase{
	{title: "nano", program: "nano", source: small},
	{title: "nano", program: "nano", source: large},
	{title: "micro", program: "micro", source: small},
	{title: "micro", program: "micro", source: large},
	{title: "esbt-edit alone", source: small},
	{title: "esbt-edit alone", source: large},
	{title: "room of two", source: small, room: true},
	{title: "room of two", source: medium, room: true},
	{title: "room of two", source: large, room: true},
	{title: "five more typing", source: medium, room: true, typists: 5},
	{title: "five more typing", source: large, room: true, typists: 5},
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		if *binary == "" {
			var err error
			if *binary, err = scenario.Build(t.TempDir()); err != nil {
				t.Fatalf("%v", err)
			}
		}
		lab := netlab.New(t)
		b := &bench{t: t}
		for i := range 7 {
			b.hosts = append(b.hosts, lab.Host(fmt.Sprint("peer", i)))
		}
		fmt.Printf("A Go file at 120x40, typed in at its middle. Milliseconds: median / 99th percentile of %d keys; median of %d starts.\n\n", *keys, *starts)
		fmt.Println("| Editor | File | Key to own screen | To the peer's screen | First frame | Resident, MB | Colours |")
		fmt.Println("|---|---|---|---|---|---|---|")
		for _, c := range cases {
			if !strings.Contains(c.title+" "+c.source.label, *only) {
				continue
			}
			if _, err := exec.LookPath(c.program); c.program != "" && err != nil {
				t.Logf("leaving out %s: it is not installed", c.program)
				continue
			}
			fmt.Printf("| %s | %s | %s |\n", c.title, c.source.label, b.measure(c))
		}
		if strings.Contains("first text", *only) {
			times := b.firstText()
			fmt.Printf("\nSecond start to the first editor's text on its screen, by mDNS: median %.0f ms, worst %.0f ms of %d.\n",
				times.percentile(50), times.percentile(100), len(times))
		}
	})
}
