//go:build linux

// Command folder shares Go's own source with esbt-edit, Syncthing and rsync in one run.
// Both ends of each run in a network namespace that has nothing but loopback.
//
//	sudo go run ./bench/folder
package main

import (
	"flag"
	"fmt"
	"math"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary    = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	parts     = flag.String("parts", "source,keys,growth,bulk,appends,binaries", "which tables to make")
	tools     = flag.String("tools", "esbt-edit,syncthing,rsync", "which programs to compare")
	sizes     = flag.String("sizes", "1000,10000,100000", "numbers of files for the growth")
	bulkFiles = flag.Int("bulk", 1000, "files that one sed changes")
	idle      = flag.Duration("idle", 8*time.Second, "how long to measure an idle process")
	keys      = flag.Int("keys", 100, "keys to time")
	docs      = flag.String("docs", "", "also write the tables into figures.md in this `folder`")
)

// A tool keeps the folders of two sides equal.
type tool interface {
	// start runs one side. With a screen, a program that has one shows it.
	start(side int, screen bool) process
	// waitInStep waits until the side says that it has nothing to do, with its peer present.
	waitInStep(side int)
	// forgetFiles makes a newcomer of a side that has stopped, and whose folder is empty.
	forgetFiles(side int)
}

type bench struct {
	t      scenario.T
	host   *netlab.Host
	source tree // Go's, once it has been read
}

func (b *bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// result has seconds, megabytes and percent of a core. The pairs are the sender's and the receiver's.
type result struct {
	first, restart, clones float64
	peak, idle             [2]float64
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		b := &bench{t: t, host: netlab.New(t).LoopbackHost("bench")}
		if *binary == "" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		page := figures.Page{Docs: *docs}
		for part := range strings.SplitSeq(*parts, ",") {
			switch part {
			case "source":
				b.check(page.Section("folder-source", b.compare()...))
			case "keys":
				b.check(page.Section("folder-keys", b.keys()...))
			case "growth":
				b.check(page.Section("folder-growth", b.growth()...))
			case "bulk":
				b.check(page.Section("folder-bulk", b.bulk()...))
			case "appends":
				b.check(page.Section("folder-appends", b.appended()...))
			case "binaries":
				b.check(page.Section("folder-binaries", b.binaries()...))
			default:
				t.Fatalf("there is no part %q", part)
			}
		}
	})
}

func newTable(first string) figures.Table {
	return figures.Table{{
		first, "First sync, s", "Peak MB, sender", "Peak MB, receiver", "Idle % of a core, sender", "Idle %, receiver",
		"Restart to in step, s", "Equal clones to in step, s",
	}}
}

func (r result) addTo(table *figures.Table, label string) {
	table.Add(label, r.first, r.peak[0], r.peak[1], r.idle[0], r.idle[1], r.restart, r.clones)
}

func (b *bench) compare() []string {
	source, table := b.goSource(), newTable("Program")
	for name := range strings.SplitSeq(*tools, ",") {
		if _, err := exec.LookPath(name); name != "esbt-edit" && err != nil {
			b.t.Logf("leaving out %s: it is not installed", name)
			continue
		}
		switch name {
		case "esbt-edit":
			b.measure(source, b.newEsbt).addTo(&table, name)
		case "syncthing":
			b.measure(source, b.newSyncthing).addTo(&table, name)
		case "rsync":
			b.rsync(source).addTo(&table, "rsync, a local copy")
		default:
			b.t.Fatalf("there is no tool %q", name)
		}
	}
	return []string{source.String() + ". A first sync counts from the start of both programs, so it includes the first scan.", table.String()}
}

func (b *bench) growth() []string {
	table := newTable("Files")
	for size := range strings.SplitSeq(*sizes, ",") {
		count, err := strconv.Atoi(size)
		b.check(err)
		b.measure(b.generated(count), b.newEsbt).addTo(&table, figures.Number(float64(count)))
	}
	return []string{fmt.Sprintf("esbt-edit, on the first %d bytes of Go's source files, 20 to a folder.", generatedBytes), table.String()}
}

func (b *bench) measure(source tree, newTool func(*pair) tool) (r result) {
	began := time.Now()
	p := b.newPair(source, false)
	syncer, started := newTool(p), time.Now()
	sides := [2]process{syncer.start(0, false), syncer.start(1, false)}
	b.waitForFiles(source, p.folder(1))
	r.first = time.Since(started).Seconds()
	b.waitUntilQuiet(sides[:])
	for i, side := range sides {
		r.peak[i] = b.peakMB(side)
	}
	r.idle = b.idlePercent(sides, *idle)
	b.verify(source, p.folder(1))

	sides[1].stop()
	started = time.Now()
	sides[1] = syncer.start(1, true)
	syncer.waitInStep(1)
	r.restart = time.Since(started).Seconds()

	p.forget(sides[:]...)
	syncer, started = newTool(p), time.Now()
	sides = [2]process{syncer.start(0, true), syncer.start(1, true)}
	syncer.waitInStep(0)
	syncer.waitInStep(1)
	r.clones = time.Since(started).Seconds()
	b.verify(source, p.folder(0))
	b.verify(source, p.folder(1))
	p.remove(sides[:]...)
	b.t.Logf("%d files took %.0f s in all", len(source.files), time.Since(began).Seconds())
	return r
}

// rsync is the floor: it has no network, no history and no watching. Its equal clones are compared by content.
func (b *bench) rsync(source tree) result {
	none := [2]float64{math.NaN(), math.NaN()}
	p := b.newPair(source, false)
	defer p.remove()
	run := func(flags string) float64 {
		started := time.Now()
		b.check(b.host.Command("rsync", flags, "--exclude=/.git", p.folder(0)+"/", p.folder(1)).Run())
		return time.Since(started).Seconds()
	}
	r := result{first: run("-a"), restart: run("-a"), clones: run("-ac"), peak: none, idle: none}
	b.verify(source, p.folder(1))
	return r
}
