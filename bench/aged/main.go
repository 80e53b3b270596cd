//go:build linux

// Command aged measures a room of one text at several ages. It makes the past in this
// process, and then runs the program in a network namespace that has nothing but loopback.
//
//	sudo go run ./bench/aged
package main

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

var (
	binary = flag.String("binary", "", "time the esbt-edit at this absolute `path` instead of building one")
	ages   = flag.String("ages", "0,1,10", "in units of a million edits, 10,000 restarts and 100 past members")
	docs   = flag.String("docs", "", "also write the table into figures.md in this `folder`")
)

// The past leaves the head and the tail alone, so that the merge of someone who edits them while away has one right result.
const (
	head = "The first line\nis followed by\ntwo more.\n"
	tail = "\nTwo lines come\nbefore\nthe last line\n"
	// typed has an @, as nothing else on the screen does.
	typed = "@abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLM"
)

type bench struct {
	t    scenario.T
	host *netlab.Host
	rows figures.Table
}

func (b *bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// record adds a figure to the column of the age that is being measured.
func (b *bench) record(label string, value float64) {
	for i, row := range b.rows {
		if row[0] == label {
			b.rows[i] = append(row, figures.Number(value))
			return
		}
	}
	b.rows.Add(label, value)
}

func main() {
	flag.Parse()
	scenario.Run(func(t scenario.T) {
		b := &bench{t: t, host: netlab.New(t).LoopbackHost("bench"), rows: figures.Table{{"Age"}}}
		if *binary == "" {
			var err error
			*binary, err = scenario.Build(t.TempDir())
			b.check(err)
		}
		for age := range strings.SplitSeq(*ages, ",") {
			units, err := strconv.Atoi(age)
			b.check(err)
			b.rows[0] = append(b.rows[0], age)
			b.measure(units)
		}
		b.check(figures.Page{Docs: *docs}.Section("aged",
			"A text of 30 KB. One unit of age is a million edits, 10,000 restarts and 100 past members.", b.rows.String()))
	})
}

func (b *bench) measure(units int) {
	devices := b.newDevices("ana", "ben", "cy")
	ana, ben, cy := devices[0], devices[1], devices[2]
	first := head + body(30_000) + tail
	ana.write(first)
	ana.start("The first line")
	cy.start("The first line", "in step")
	cy.waitFile(first)
	cy.stop()
	ana.stop()

	began := time.Now()
	aged := ana.age(units)
	b.t.Logf("ageing by %d took %.1f s", units, time.Since(began).Seconds())
	ana.start("The first line")
	ana.waitFile(aged)
	b.meet("A newcomer", ben, "The first line", "in step")
	ben.waitFile(aged)

	whileAway := strings.NewReplacer("The first line", "The first line by cy", "the last line\n", "the last line\nand one by cy\n")
	cy.write(whileAway.Replace(first))
	b.meet("Someone who was away all along", cy, "by cy", "in step")
	for _, d := range devices {
		d.waitFile(whileAway.Replace(aged))
	}
	ana.screen.Type("seen ")
	ben.screen.WaitText("seen ")
	cy.stop()
	ben.stop()
	ana.stop()

	b.measureStart(ana)
	ana.screen.Type("missed ")
	ana.screen.WaitText("missed ")
	b.meet("Catch-up after a short absence", ben, "missed ", "in step")
	b.measureKeys(ana, ben)
	peak, err := figures.PeakMB(ana.screen.Pid())
	b.check(err)
	b.record("Peak memory, MB", peak)
	ben.stop()
	ana.stop()
	b.record("Store, KB", ana.storeKB())
}

func body(size int) string {
	var text strings.Builder
	for random := rand.New(rand.NewPCG(3, 4)); text.Len() < size; {
		fmt.Fprintf(&text, "line %x of the first text\n", random.Uint64())
	}
	return text.String()
}

// meet starts a device beside the first, which is running.
func (b *bench) meet(label string, d *device, words ...string) {
	before := b.wireKB()
	b.record(label+": ms until in step", figures.Milliseconds(d.start(words...)))
	time.Sleep(time.Second) // for what is still on its way
	b.record(label+": KB on the wire", b.wireKB()-before)
}

func (b *bench) wireKB() float64 {
	bytes, err := figures.LoopbackBytes(b.host)
	b.check(err)
	return bytes / 1000
}

func (b *bench) cpu(d *device) time.Duration {
	spent, err := figures.ProcessCPU(d.screen.Pid())
	b.check(err)
	return spent
}

// measureStart leaves the device running.
func (b *bench) measureStart(d *device) {
	const starts = 3
	var shown, spent []time.Duration
	for i := range starts {
		shown = append(shown, d.start("The first line"))
		time.Sleep(time.Second) // for the work that follows the first screen
		spent = append(spent, b.cpu(d))
		if i < starts-1 {
			d.stop()
		}
	}
	b.record("Start: ms until the text shows", figures.Percentile(shown, 50))
	b.record("Start: ms of CPU in its first second", figures.Percentile(spent, 50))
}

// measureKeys counts the CPU of the saves too.
func (b *bench) measureKeys(typist, peer *device) {
	var delays []time.Duration
	before := b.cpu(typist) + b.cpu(peer)
	for i := range typed {
		time.Sleep(30*time.Millisecond + rand.N(30*time.Millisecond)) // out of step with any frame clock
		pressed := time.Now()
		typist.screen.Type(typed[i : i+1])
		delays = append(delays, peer.screen.WaitText(typed[:i+1]).Time.Sub(pressed))
	}
	b.record("A key: ms to the peer's screen, median", figures.Percentile(delays, 50))
	b.record("A key: ms of CPU, both sides", figures.Milliseconds(b.cpu(typist)+b.cpu(peer)-before)/float64(len(typed)))
}
