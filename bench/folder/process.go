//go:build linux

package main

import (
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
)

type process struct {
	pid  int
	stop func()
}

func (p *pair) command(side int, program string, args ...string) *exec.Cmd {
	cmd := p.host.Command(program, args...)
	cmd.Dir, cmd.Env = p.folder(side), scenario.Environ(fmt.Sprint("user", side), p.homes[side])
	cmd.Env = append(cmd.Env, "ESBT_SECRET=a secret for the benchmark")
	return cmd
}

// background fails the run if the program ends before it is stopped.
func (b *bench) background(cmd *exec.Cmd) process {
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	b.check(cmd.Start())
	stopping, ended := make(chan struct{}), make(chan struct{})
	go func() {
		err := cmd.Wait()
		close(ended)
		select {
		case <-stopping:
		default:
			b.t.Fatalf("%v ended: %v\n%s", cmd.Args, err, &output)
		}
	}()
	stop := sync.OnceFunc(func() {
		close(stopping)
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended
		<-ended
	})
	b.t.Cleanup(stop)
	return process{cmd.Process.Pid, stop}
}

func (b *bench) peakMB(p process) float64 {
	peak, err := figures.PeakMB(p.pid)
	b.check(err)
	return peak
}

func (b *bench) cpuTime(p process) time.Duration {
	spent, err := figures.ProcessCPU(p.pid)
	b.check(err)
	return spent
}

func (b *bench) idlePercent(sides [2]process, span time.Duration) (percent [2]float64) {
	before := [2]time.Duration{b.cpuTime(sides[0]), b.cpuTime(sides[1])}
	time.Sleep(span)
	for i, side := range sides {
		percent[i] = 100 * float64(b.cpuTime(side)-before[i]) / float64(span)
	}
	return percent
}

// waitUntilQuiet lets the work after a sync finish, for up to 20 s. A program that never rests shows that in its idle figure.
func (b *bench) waitUntilQuiet(sides []process) {
	for range 20 {
		if busy := b.idlePercent([2]process(sides), time.Second); max(busy[0], busy[1]) < 3 {
			return
		}
	}
}
