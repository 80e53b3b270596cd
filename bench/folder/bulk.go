//go:build linux

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
)

const (
	// aside is a file that sed leaves alone.
	aside, asideWords = "notes.txt", "Saved by hand"
	// lateWork covers what a program puts off after a change, such as its history.
	lateWork = 5 * time.Second
)

// cost has seconds and megabytes. The pairs are the sender's and the receiver's.
type cost struct {
	seconds, wire float64
	cpu, written  [2]float64
}

// bulk changes one word in each of many files, as `sed -i` does.
func (b *bench) bulk() []string {
	source := b.generated(*bulkFiles)
	for i := range source.files {
		source.files[i].raw = append([]byte("// colour\n"), source.files[i].raw...)
	}
	source.files = append(source.files, file{aside, []byte(asideWords + "\n")})
	costs := figures.Table{{"Work", "Seconds", "CPU s, sender", "CPU s, receiver", "MB written, sender", "MB written, receiver", "MB on the wire"}}
	delays := figures.Table{{"Milliseconds to reach the peer", "At rest", "During the sed"}}
	for name := range strings.SplitSeq(*tools, ",") {
		switch _, err := exec.LookPath(name); {
		case name == "esbt-edit":
			b.measureBulk(name, source, b.newEsbt, &costs, &delays)
			b.keysDuringBulk(source, &delays)
		case name == "syncthing" && err == nil:
			b.measureBulk(name, source, b.newSyncthing, &costs, &delays)
		}
	}
	return []string{
		fmt.Sprintf("`sed -i` changes one word in each of %d files of %d bytes. A newcomer has no files and no store.", *bulkFiles, generatedBytes),
		costs.String(), delays.String(),
	}
}

func (b *bench) measureBulk(name string, source tree, newTool func(*pair) tool, costs, delays *figures.Table) {
	p := b.newPair(source, false)
	syncer := newTool(p)
	var sides [2]process
	row := func(label string, work func()) {
		c := b.costOf(&sides, work)
		costs.Add(name+": "+label, c.seconds, c.cpu[0], c.cpu[1], c.written[0], c.written[1], c.wire)
	}
	join := func() {
		sides[1] = syncer.start(1, false)
		p.waitUntilEqual(source)
	}
	newcomer := func(label string) {
		sides[1].stop()
		sides[1] = process{}
		p.check(os.RemoveAll(p.folder(1)))
		p.check(os.Mkdir(p.folder(1), 0o755))
		syncer.forgetFiles(1)
		row(label, join)
	}
	row("first sync", func() {
		sides[0] = syncer.start(0, false)
		join()
	})
	newcomer("a newcomer")
	atRest := p.timeSave()
	time.Sleep(lateWork)
	var during float64
	row("the sed", func() {
		p.sed(source)
		time.Sleep(200 * time.Millisecond) // so that the save is no part of the same burst
		during = p.timeSave()
		p.waitUntilEqual(source)
	})
	newcomer("a newcomer after it")
	delays.Add(name+": another save", atRest, during)
	p.remove(sides[:]...)
}

func (b *bench) keysDuringBulk(source tree, delays *figures.Table) {
	e := &esbt{pair: b.newPair(source, true), target: "."}
	sides := []process{e.start(0, true), e.start(1, true)}
	for side := range e.screens {
		e.waitInStep(side)
		e.open(side, aside, asideWords)
	}
	b.waitUntilQuiet(sides)
	atRest := timeKeys(e.screens, 2*len(typedWord))[1]
	var sed sync.WaitGroup
	sed.Go(func() { e.sed(source) })
	during := timeKeys(e.screens, 2*len(typedWord))[1]
	sed.Wait()
	delays.Add("esbt-edit: a key, median", percentile(atRest, 50), percentile(during, 50))
	delays.Add("esbt-edit: a key, slowest", percentile(atRest, 100), percentile(during, 100))
	e.waitUntilEqual(source)
	e.remove(sides...)
}

func (p *pair) sed(source tree) {
	cmd := exec.Command("sed", "-i", "1s/colour/shade/")
	for _, f := range source.files[:len(source.files)-1] {
		cmd.Args = append(cmd.Args, f.path)
	}
	cmd.Dir = p.folder(0)
	p.check(cmd.Run())
}

// timeSave returns the milliseconds from one disk to the other.
func (p *pair) timeSave() float64 {
	began := time.Now()
	p.check(os.WriteFile(filepath.Join(p.folder(0), aside), fmt.Appendln(nil, asideWords, began.UnixNano()), 0o644))
	p.until(aside, 5*time.Millisecond, func() bool { return p.isEqual(aside) })
	return figures.Milliseconds(time.Since(began))
}

func (p *pair) waitUntilEqual(source tree) {
	for _, f := range source.files {
		p.until(f.path, 20*time.Millisecond, func() bool { return p.isEqual(f.path) })
	}
}

func (p *pair) isEqual(path string) bool {
	sent, err := os.ReadFile(filepath.Join(p.folder(0), path))
	p.check(err)
	received, err := os.ReadFile(filepath.Join(p.folder(1), path))
	return err == nil && bytes.Equal(sent, received)
}

// costOf lets work start the sides that are not running. It counts until both have come to rest.
func (b *bench) costOf(sides *[2]process, work func()) cost {
	before, began := b.spent(*sides), time.Now()
	work()
	seconds := time.Since(began).Seconds()
	time.Sleep(lateWork)
	b.waitUntilQuiet(sides[:])
	c := b.spent(*sides)
	c.seconds, c.wire = seconds, c.wire-before.wire
	for i := range sides {
		c.cpu[i], c.written[i] = c.cpu[i]-before.cpu[i], c.written[i]-before.written[i]
	}
	return c
}

func (b *bench) spent(sides [2]process) (c cost) {
	wire, err := figures.LoopbackBytes(b.host)
	b.check(err)
	c.wire = wire / 1e6
	for i, side := range sides {
		if side.pid != 0 {
			counts, err := os.ReadFile(fmt.Sprintf("/proc/%d/io", side.pid))
			b.check(err)
			c.cpu[i], c.written[i] = b.cpuTime(side).Seconds(), b.megabytesAfter("write_bytes:", counts)
		}
	}
	return c
}

func (b *bench) megabytesAfter(label string, counts []byte) float64 {
	_, rest, _ := bytes.Cut(counts, []byte(label))
	var count float64
	_, err := fmt.Sscan(string(rest), &count)
	b.check(err)
	return count / 1e6
}
