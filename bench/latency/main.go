//go:build linux

// Command latency times keys on their way to the screen, in a pty beside micro,
// and to a peer's screen across a LAN of network namespaces. It also measures
// the first frame and the peak of memory.
//
//	sudo go run ./bench/latency -docs docs
package main

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	beside = flag.String("beside", "", "time each case on the esbt-edit at this absolute `path` too, such as a release")
	docs   = flag.String("docs", "", "also write the tables into figures.md in this `folder`")
	keys   = flag.Int("keys", 500, "keys to time in each case; with 0, only the starts are timed")
	starts = flag.Int("starts", 21, "starts to time on a small file; a large one gets fewer")
	only   = flag.String("only", "", "run only the cases whose name matches this `pattern`")
)

var (
	small  = newSource("10 KB", 10e3, 1)
	medium = newSource("100 KB", 100e3, 1)
	large  = newSource("10 MB", 10e6, 5)
	huge   = newSource("60 MB", 60e6, 10)
)

func inMicro(s *source) benchCase { return benchCase{title: "micro", program: "micro", source: s} }
func alone(s *source) benchCase   { return benchCase{title: "esbt-edit alone", source: s} }
func inRoom(s *source) benchCase  { return benchCase{title: "in a room of two", source: s, room: true} }

func amongTypists(s *source) benchCase {
	return benchCase{title: "while five more type", source: s, room: true, typists: 5}
}

var cases = []benchCase{
	inMicro(small), alone(small), inRoom(small),
	inMicro(large), alone(large), inRoom(large),
	inMicro(huge), inRoom(huge),
	amongTypists(medium), amongTypists(large),
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		b := &bench{t: t}
		wanted, err := regexp.Compile(*only)
		b.check(err)
		_, err = exec.LookPath("micro")
		b.check(err)
		if *binary == "" {
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		b.forget(*binary)
		if *beside != "" {
			b.forget(*beside)
		}
		lab := netlab.New(t)
		for i := range 8 {
			b.hosts = append(b.hosts, lab.Host(fmt.Sprint("peer", i)))
		}
		cases = slices.DeleteFunc(cases, func(c benchCase) bool { return !wanted.MatchString(c.name()) })
		cases = withOtherBuild(cases, *beside)
		started, results := b.timeStarts(cases), map[benchCase]result{}
		for _, c := range cases {
			var r result
			if *keys > 0 {
				r = b.measure(c)
			}
			r.starts = started[c]
			results[c] = r
		}
		b.check(figures.Page{Docs: *docs}.Section("editor", fmt.Sprintf(
			"Times are in milliseconds: of %d keys in each row, and the median of %d starts (fewer on the large files).", *keys, *starts),
			table(results).String(), goals(results).String()))
	})
}

// withOtherBuild puts a twin after each of our cases, unless program is "".
func withOtherBuild(cases []benchCase, program string) (all []benchCase) {
	for _, c := range cases {
		all = append(all, c)
		if c.program == "" && program != "" {
			c.title, c.program = filepath.Base(program)+": "+c.title, program
			all = append(all, c)
		}
	}
	return all
}

func table(results map[benchCase]result) figures.Table {
	t := figures.Table{{
		"Editor and file", "First frame", "Key, median", "99th percentile", "Slowest", "To a peer, median", "99th percentile",
		"Peak MB", "A newcomer's peak MB", "Stolen by the host",
	}}
	for _, c := range cases {
		r := results[c]
		t.Add(c.name(), r.starts.percentile(50), r.keys.percentile(50), r.keys.percentile(99), r.keys.percentile(100),
			r.keysAtPeer.percentile(50), r.keysAtPeer.percentile(99), measured(r.peak), measured(r.newcomerPeak), float64(r.stolen.Milliseconds()))
	}
	return t
}

func goals(r map[benchCase]result) figures.Table {
	t := figures.Table{{"In a room of two", "Measured", "Goal, at most"}}
	t.Add("First frame at 10 KB, times micro's", r[inRoom(small)].starts.percentile(50)/r[inMicro(small)].starts.percentile(50), 0.8)
	t.Add("99th-percentile key at 10 MB, times micro's", r[inRoom(large)].keys.percentile(99)/r[inMicro(large)].keys.percentile(99), 1)
	t.Add("Peak at 10 MB, MB", measured(r[inRoom(large)].peak), 110)
	t.Add("Slowest key at 60 MB, ms", r[inRoom(huge)].keys.percentile(100), 20)
	t.Add("Peak at 60 MB, MB", measured(r[inRoom(huge)].peak), 400)
	return t
}

// measured turns a size that nobody filled in into the table's dash.
func measured(size float64) float64 { return cmp.Or(size, math.NaN()) }
