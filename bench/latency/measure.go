//go:build linux

package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

type benchCase struct {
	title   string
	program string // "" for esbt-edit
	source  *source
	room    bool // with a second editor that watches
	typists int  // further peers, typing five keys a second within view
}

func (c benchCase) name() string { return c.title + ", " + c.source.label }

type bench struct {
	t     scenario.T
	hosts []*netlab.Host
}

func (b *bench) check(err error) {
	if err != nil {
		b.t.Fatalf("%v", err)
	}
}

// forget drops a program from the system's cache, so that it is read as after a boot. One that
// has just been written lies in larger pages, and the same run then counts up to 15 MB more.
func (b *bench) forget(program string) {
	file, err := os.Open(program)
	b.check(err)
	b.check(errors.Join(file.Sync(), unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED), file.Close()))
}

// editor is a running program, and the file that it may have been given.
type editor struct {
	*termtest.Terminal
	file    string
	started time.Time
}

// start runs a program on a host as a new user, whose sample.go holds text.
func (b *bench) start(host int, text, program string, args ...string) editor {
	cmd := b.hosts[host].Command(cmp.Or(program, *binary), args...)
	cmd.Dir = b.t.TempDir()
	cmd.Env = scenario.Environ(b.hosts[host].Name, cmd.Dir)
	file, err := os.Create(filepath.Join(cmd.Dir, "sample.go"))
	b.check(err)
	_, err = file.WriteString(text)
	b.check(errors.Join(err, file.Sync(), file.Close())) // or an editor's first sync would pay for this write
	started := time.Now()
	return editor{termtest.Start(b.t, cmd, termtest.Options{Width: 120, Height: 40}), file.Name(), started}
}

func kill(editors ...editor) {
	for _, e := range editors {
		e.Signal(syscall.SIGKILL)
		e.Wait()
	}
}

// open starts a case's editor, so many lines above the one that is typed on, and times its first frame.
func (b *bench) open(c benchCase, host, above int) (editor, time.Duration) {
	text, line := c.source.generate()
	args := []string{fmt.Sprint("+", line-above), "sample.go"}
	if c.room {
		args = append(args, "--room", "bench", "--open")
	}
	e := b.start(host, text, c.program, args...)
	return e, e.Delay(e.started, "total += value")
}

// timeStarts takes the cases by turns, so that a change in the machine's speed falls on all alike.
func (b *bench) timeStarts(cases []benchCase) map[benchCase]samples {
	times := map[benchCase]samples{}
	for n := range *starts {
		for _, c := range cases {
			if c.typists == 0 && n%c.source.startEvery == 0 {
				e, took := b.open(c, 0, 0)
				times[c] = append(times[c], took)
				kill(e)
				b.check(os.RemoveAll(filepath.Dir(e.file)))
			}
		}
	}
	return times
}

// result is what one case measured. Sizes are in MB.
type result struct {
	starts, keys, keysAtPeer samples
	peak, newcomerPeak       float64
	stolen                   time.Duration // while the keys were timed
}

// measure fills in all but the starts.
func (b *bench) measure(c benchCase) result {
	text, line := c.source.generate()
	own, _ := b.open(c, 0, 0)
	all := []editor{own}
	if c.room {
		peer, _ := b.open(c, 1, 3)
		all = append(all, peer)
	}
	screens := len(all)
	for i := range c.typists {
		all = append(all, b.joinAt(c, 2+i, line+3+2*i))
	}
	defer kill(all...)
	if c.room {
		for _, e := range all {
			e.WaitText("in step")
		}
	}
	stopTyping := keepTyping(all[screens:])
	// micro colours a file from its top, which on the largest can outlast one wait.
	for began := time.Now(); !coloured(own.Screen()) && time.Since(began) < 3*time.Minute; {
		time.Sleep(100 * time.Millisecond)
	}
	own.WaitFor("colours", coloured)
	time.Sleep(2 * time.Second) // caches settle, as they have before a person's first key
	stolenBefore := b.stolen()
	delays := append(timeKeys(all[:screens]), nil)
	stolen := b.stolen() - stolenBefore
	stopTyping()
	if strings.Count(own.Screen().String(), "◂") < c.typists {
		b.t.Fatalf("the typists are not within view\n%s", own.Screen().Framed())
	}

	b.deleteAndSave(own, len(text))
	var newcomerPeak float64
	if c.room {
		newcomer := b.joinAt(c, len(b.hosts)-1, line)
		newcomerPeak = b.peakMB(newcomer)
		kill(newcomer)
	}
	return result{keys: delays[0], keysAtPeer: delays[1], peak: b.peakMB(own), newcomerPeak: newcomerPeak, stolen: stolen}
}

// deleteAndSave removes enough lines for a room to take a checkpoint, and waits until the file has shrunk.
func (b *bench) deleteAndSave(e editor, size int) {
	e.Press(slices.Repeat([]string{"shift+down"}, 30)...)
	e.Press("backspace", "ctrl+s")
	e.WaitFor("the save", func(termtest.Screen) bool {
		info, err := os.Stat(e.file)
		return err == nil && int(info.Size()) < size && int(info.Size()) > size-2000
	})
}

// joinAt starts a typist. It keeps no file, which spares the measured editors'
// cores some of the work that a real peer would do on its own machine.
func (b *bench) joinAt(c benchCase, host, line int) editor {
	tm := b.start(host, "", c.program, "--room", "bench", "--open")
	tm.WaitText("package sample", "in step")
	tm.Press("ctrl+l")
	tm.Type(fmt.Sprintln(line))
	tm.WaitText(marker)
	return tm
}

// timeKeys types into the first terminal and times each key's arrival on all of them.
func timeKeys(terminals []editor) []samples {
	const word = "_abcdefghijklmnopqrstuvwx" // nothing else on the screen has an underscore
	delays := make([]samples, len(terminals))
	runtime.GC() // now, and not while a key is on its way
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	for n := range *keys {
		// Uneven pauses keep the keys from falling in step with a frame clock.
		time.Sleep(10*time.Millisecond + rand.N(20*time.Millisecond))
		typed := word[:n%len(word)+1]
		var watchers sync.WaitGroup
		pressed := time.Now()
		terminals[0].Type(typed[len(typed)-1:])
		for i, tm := range terminals {
			watchers.Go(func() { delays[i] = append(delays[i], tm.Delay(pressed, typed)) })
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

func keepTyping(terminals []editor) (stop func()) {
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

func (b *bench) peakMB(e editor) float64 {
	peak, err := figures.PeakMB(e.Pid())
	b.check(err)
	return peak
}

// stolen is the time for which a virtual machine's host has kept its cores from it. Any key can fall in such a gap.
func (b *bench) stolen() time.Duration {
	const stealField, tick = 8, 10 * time.Millisecond
	stat, err := os.ReadFile("/proc/stat")
	b.check(err)
	ticks, err := strconv.Atoi(strings.Fields(string(stat))[stealField])
	b.check(err)
	return time.Duration(ticks) * tick
}

// coloured reports whether a keyword is drawn unlike the name after it.
func coloured(s termtest.Screen) bool {
	x, y, ok := s.Find("return total")
	return ok && !s.Cells[y][x].Style.Equal(&s.Cells[y][x+len("return ")].Style)
}

type samples []time.Duration

// percentile is the least time, in milliseconds, that p in a hundred do not exceed. It is NaN without samples.
func (s samples) percentile(p int) float64 {
	if len(s) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(s))[(len(s)*p+99)/100-1].Seconds() * 1000
}
