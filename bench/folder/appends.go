//go:build linux

package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

var (
	appends  = flag.Int("appends", 25_000, "lines that are appended to one file")
	together = flag.Int("together", 100, "of those, how many make one write between the first and the last; with 1 it takes half an hour")
)

const (
	logFile = "log.txt"
	// writePause is longer than esbt-edit waits for a file to rest, so that each write is a change of its own.
	writePause = 55 * time.Millisecond
)

// eachTool runs two sides of each program that keeps folders equal, once they have these files.
func (b *bench) eachTool(source tree, measure func(name string, p *pair, sides [2]process)) {
	sharingAll := func(p *pair) tool { return &esbt{pair: p, target: ".", flags: []string{"--share-all"}} }
	for name := range strings.SplitSeq(*tools, ",") {
		newTool := map[string]func(*pair) tool{"esbt-edit": sharingAll, "syncthing": b.newSyncthing}[name]
		if _, err := exec.LookPath(name); newTool == nil || name != "esbt-edit" && err != nil {
			continue
		}
		p := b.newPair(source, false)
		syncer := newTool(p)
		sides := [2]process{syncer.start(0, false), syncer.start(1, false)}
		p.waitUntilEqual(source)
		b.waitUntilQuiet(sides[:])
		measure(name, p, sides)
		p.remove(sides[:]...)
	}
}

// appended grows one file as a log does.
func (b *bench) appended() []string {
	table := figures.Table{{"An append", "Bytes on the wire", "CPU ms, sender", "CPU ms, receiver", "Peak MB, sender", "Peak MB, receiver"}}
	b.eachTool(tree{files: []file{{logFile, []byte("a log\n")}}}, func(name string, p *pair, sides [2]process) {
		log, err := os.OpenFile(filepath.Join(p.folder(0), logFile), os.O_WRONLY|os.O_APPEND, 0)
		b.check(err)
		lines, samples, batch := 0, 48, *together
		if name == "syncthing" { // it gathers changes for 10 s
			samples, batch = 1, *appends
		}
		write := func(count int) {
			var text []byte
			for range count {
				lines++
				text = fmt.Appendf(text, "line %d\n", lines)
			}
			_, err := log.Write(text)
			b.check(err)
		}
		arrive := func() { p.until(logFile, 20*time.Millisecond, func() bool { return p.isEqual(logFile) }) }
		row := func(label string) {
			c := b.costEach(sides, samples, func() {
				write(1)
				arrive()
			})
			table.Add(name+": "+label, c.wire*1e6, c.cpu[0]*1000, c.cpu[1]*1000, b.peakMB(sides[0]), b.peakMB(sides[1]))
		}
		row("the first")
		for last := *appends - samples; lines < last; time.Sleep(writePause) {
			write(min(batch, last-lines))
		}
		arrive()
		b.waitUntilQuiet(sides[:])
		row("the last")
		b.check(log.Close())
	})
	return []string{
		fmt.Sprintf("One file gets %s lines, %d to a write but for the first and the last. What the programs spend at rest is taken off.", figures.Number(float64(*appends)), *together),
		table.String(),
	}
}

// costEach is the mean cost of some small work, less that of the same time at rest.
func (b *bench) costEach(sides [2]process, samples int, work func()) (c cost) {
	const pause, rest = 400 * time.Millisecond, 20 * time.Second // long enough for every heartbeat to fall in it
	before, began := b.spent(sides), time.Now()
	time.Sleep(rest)
	start, started := b.spent(sides), time.Now()
	for range samples {
		work()
		time.Sleep(pause)
	}
	end, share := b.spent(sides), time.Since(started).Seconds()/started.Sub(began).Seconds()
	each := func(before, start, end float64) float64 {
		return (end - start - share*(start-before)) / float64(samples)
	}
	c.wire = each(before.wire, start.wire, end.wire)
	for i := range sides {
		c.cpu[i] = each(before.cpu[i], start.cpu[i], end.cpu[i])
	}
	return c
}
