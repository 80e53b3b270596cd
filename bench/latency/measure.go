//go:build linux

package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

type benchCase struct {
	title   string
	program string // "" for esbt-edit
	source  source
	room    bool // with a second editor that watches
	typists int  // further peers, typing five keys a second within view
}

type bench struct {
	t     scenario.T
	hosts []*netlab.Host
}

// start runs a program on a host as a new user, whose sample.go holds text.
func (b *bench) start(host int, text, program string, args ...string) (tm *termtest.Terminal, started time.Time) {
	cmd := b.hosts[host].Command(cmp.Or(program, *binary), args...)
	cmd.Dir = b.t.TempDir()
	cmd.Env = scenario.Environ(b.hosts[host].Name, cmd.Dir)
	if err := os.WriteFile(filepath.Join(cmd.Dir, "sample.go"), []byte(text), 0o644); err != nil {
		b.t.Fatalf("%v", err)
	}
	started = time.Now()
	return termtest.Start(b.t, cmd, termtest.Options{Width: 120, Height: 40}), started
}

func kill(terminals ...*termtest.Terminal) {
	for _, tm := range terminals {
		tm.Signal(syscall.SIGKILL)
		tm.Wait()
	}
}

// measure returns the case's cells of the table.
func (b *bench) measure(c benchCase) string {
	text, line := c.source.generate()
	open := func(host, line int) (*termtest.Terminal, time.Duration) {
		args := []string{fmt.Sprint("+", line), "sample.go"}
		if c.room {
			args = append(args, "--room", "bench", "--open")
		}
		tm, started := b.start(host, text, c.program, args...)
		return tm, tm.WaitText("total += value").Time.Sub(started)
	}
	var firstFrames samples
	for range *starts {
		tm, took := open(0, line)
		firstFrames = append(firstFrames, took)
		kill(tm)
	}

	own, _ := open(0, line)
	all := []*termtest.Terminal{own}
	if c.room {
		watcher, _ := open(1, line-3)
		all = append(all, watcher)
	}
	screens := len(all)
	for i := range c.typists {
		all = append(all, b.joinAt(2+i, line+3+2*i))
	}
	defer kill(all...)
	if c.room {
		for _, tm := range all {
			tm.WaitText("in step")
		}
	}
	defer keepTyping(all[screens:])()
	time.Sleep(2 * time.Second) // colours and caches settle, as they have before a person's first key

	delays := timeKeys(all[:screens])
	toPeer := ""
	if c.room {
		toPeer = delays[1].String()
	}
	if c.typists > 0 && strings.Count(own.Screen().String(), "◂") < c.typists {
		b.t.Fatalf("the typists are not within view\n%s", own.Screen().Framed())
	}
	return fmt.Sprintf("%v | %s | %.0f | %.0f | %s", delays[0], toPeer, firstFrames.percentile(50), b.residentMB(own), coloured(own.Screen()))
}

// joinAt starts a typist. It keeps no file, which spares the measured editors'
// cores some of the work that a real peer would do on its own machine.
func (b *bench) joinAt(host, line int) *termtest.Terminal {
	tm, _ := b.start(host, "", "", "--room", "bench", "--open")
	tm.WaitText("package sample", "in step")
	tm.Press("ctrl+l")
	tm.Type(fmt.Sprintln(line))
	tm.WaitText(marker)
	return tm
}

// timeKeys types into the first terminal and times each key's arrival on all of them.
func timeKeys(terminals []*termtest.Terminal) []samples {
	const word = "_abcdefghijklmnopqrstuvwx" // nothing else on the screen has an underscore
	delays := make([]samples, len(terminals))
	for n := range *keys {
		// Uneven pauses keep the keys from falling in step with a frame clock.
		time.Sleep(30*time.Millisecond + rand.N(30*time.Millisecond))
		typed := word[:n%len(word)+1]
		var watchers sync.WaitGroup
		pressed := time.Now()
		terminals[0].Type(typed[len(typed)-1:])
		for i, tm := range terminals {
			watchers.Go(func() { delays[i] = append(delays[i], tm.WaitText(typed).Time.Sub(pressed)) })
		}
		watchers.Wait()
		if typed == word {
			terminals[0].Press(slices.Repeat([]string{"backspace"}, len(word))...)
			for _, tm := range terminals {
				tm.WaitGone(word[:1])
			}
		}
	}
	return delays
}

func keepTyping(terminals []*termtest.Terminal) (stop func()) {
	done := make(chan struct{})
	var typists sync.WaitGroup
	for _, tm := range terminals {
		typists.Go(func() {
			for n := 0; ; n++ {
				select {
				case <-done:
					return
				case <-time.After(150*time.Millisecond + rand.N(100*time.Millisecond)):
					tm.Press([]string{"a", "backspace"}[n/10%2])
				}
			}
		})
	}
	return func() {
		close(done)
		typists.Wait()
	}
}

// firstText times how long a newcomer waits for the text of an editor that is already running.
func (b *bench) firstText() (times samples) {
	for n := range 2 * *starts {
		args := []string{"--room", fmt.Sprint("meeting", n), "--open"}
		first, _ := b.start(0, marker, "", append(args, "sample.go")...)
		first.WaitText(marker)
		time.Sleep(time.Second + rand.N(time.Second)) // past its own first announcements
		second, started := b.start(1, "", "", args...)
		times = append(times, second.WaitText(marker).Time.Sub(started))
		kill(first, second)
	}
	return times
}

func (b *bench) residentMB(tm *termtest.Terminal) float64 {
	var size, resident int
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", tm.Pid()))
	if err == nil {
		_, err = fmt.Sscan(string(statm), &size, &resident)
	}
	if err != nil {
		b.t.Fatalf("reading resident memory: %v", err)
	}
	return float64(resident*os.Getpagesize()) / 1e6
}

// coloured says whether a keyword is drawn unlike the name after it.
func coloured(s termtest.Screen) string {
	x, y, ok := s.Find("return total")
	if ok && !s.Cells[y][x].Style.Equal(&s.Cells[y][x+len("return ")].Style) {
		return "on"
	}
	return "off"
}

type samples []time.Duration

// percentile is in milliseconds.
func (s samples) percentile(p int) float64 {
	sorted := slices.Sorted(slices.Values(s))
	return sorted[min(len(s)*p/100, len(s)-1)].Seconds() * 1000
}

func (s samples) String() string {
	return fmt.Sprintf("%.1f / %.1f", s.percentile(50), s.percentile(99))
}
