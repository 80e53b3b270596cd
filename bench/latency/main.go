//go:build linux

// Command latency times keys on their way to the screen, in a pty beside micro
// and nano, and to a peer's screen across a LAN of network namespaces. It also
// measures the first frame and the peak of memory.
//
//	sudo go run ./bench/latency -docs docs
package main

import (
	"flag"
	"fmt"
	"os/exec"
	"regexp"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	docs   = flag.String("docs", "", "also write the table into figures.md in this `folder`")
	keys   = flag.Int("keys", 300, "keys to time in each case")
	starts = flag.Int("starts", 5, "starts to time in each case")
	only   = flag.String("only", "", "run only the cases whose name matches this `pattern`")
)

var (
	small  = source{"10 KB", 10e3}
	medium = source{"100 KB", 100e3}
	large  = source{"10 MB", 10e6}
	huge   = source{"60 MB", 60e6}
)

var cases = []benchCase{
	{title: "nano", program: "nano", source: large},
	{title: "micro", program: "micro", source: small},
	{title: "micro", program: "micro", source: large},
	{title: "micro", program: "micro", source: huge},
	{title: "esbt-edit alone", source: small},
	{title: "esbt-edit alone", source: large},
	{title: "in a room of two", source: small, room: true},
	{title: "in a room of two", source: large, room: true},
	{title: "in a room of two", source: huge, room: true},
	{title: "while five more type", source: medium, room: true, typists: 5},
	{title: "while five more type", source: large, room: true, typists: 5},
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		b := &bench{t: t}
		wanted, err := regexp.Compile(*only)
		b.check(err)
		if *binary == "" {
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		lab := netlab.New(t)
		for i := range 8 {
			b.hosts = append(b.hosts, lab.Host(fmt.Sprint("peer", i)))
		}
		table := figures.Table{{
			"Editor and file", "Key, median", "99th percentile", "Slowest", "To a peer, median", "99th percentile",
			"First frame", "Peak MB", "A newcomer's peak MB",
		}}
		for _, c := range cases {
			if !wanted.MatchString(c.name()) {
				continue
			}
			if _, err := exec.LookPath(c.program); c.program != "" && err != nil {
				t.Logf("leaving out %s: it is not installed", c.program)
				continue
			}
			table.Add(c.name(), b.measure(c)...)
		}
		b.check(figures.Page{Docs: *docs}.Section("editor", fmt.Sprintf(
			"Milliseconds from each of %d keys to the screen, and the median of %d starts as a new user (one start for %s). "+
				"The peak is resident memory through opening, typing, a large deletion, saving and, in a room, a newcomer's catch-up.",
			*keys, *starts, huge.label), table.String()))
		if wanted.MatchString("first text") {
			times := b.firstText()
			fmt.Printf("Second start to the first editor's text on its screen, by mDNS: median %.0f ms, worst %.0f ms of %d.\n",
				times.percentile(50), times.percentile(100), len(times))
		}
	})
}
