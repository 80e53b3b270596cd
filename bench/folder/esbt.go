//go:build linux

package main

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/bench/internal/figures"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

type esbt struct {
	*pair
	target  string // the folder, or one file
	flags   []string
	screens [2]*termtest.Terminal
}

func (*bench) newEsbt(p *pair) tool { return &esbt{pair: p, target: "."} }

func (e *esbt) start(side int, screen bool) process {
	address := func(side int) string { return fmt.Sprint("127.0.0.1:", 23001+side) }
	args := []string{"--room", "app", "--no-discovery", "--listen", address(side), "--peer", address(1 - side), e.target}
	args = append(args, e.flags...)
	if !screen {
		return e.background(e.command(side, *binary, append([]string{"serve"}, args...)...))
	}
	tm := termtest.Start(e.t, e.command(side, *binary, args...), termtest.Options{Width: 120, Height: 40})
	e.screens[side] = tm
	return process{tm.Pid(), func() {
		tm.Signal(syscall.SIGTERM)
		tm.Wait()
	}}
}

func (e *esbt) waitInStep(side int) {
	tm := e.screens[side]
	e.until("esbt-edit to be in step", 5*time.Millisecond, func() bool {
		if tm.Exited() {
			e.t.Fatalf("esbt-edit ended:\n%s", tm.Screen())
		}
		return tm.Screen().Contains("in step")
	})
}

func (e *esbt) forgetFiles(side int) { e.forgetHome(side) }

func (e *esbt) open(side int, path, firstWords string) {
	tm := e.screens[side]
	tm.Press("ctrl+o")
	tm.Type(path)
	tm.WaitText(firstWords) // in the preview
	tm.Press("enter")
	tm.WaitText(firstWords)
}

// keys types into one file of Go's source, shared with the whole folder and then on its own.
func (b *bench) keys() []string {
	const path, firstWords = "container/list/list.go", "Package list implements"
	source := b.goSource()
	table := figures.Table{{"Room", "Own screen, median", "99th percentile", "Peer's screen, median", "99th percentile"}}
	for _, room := range []struct{ name, target string }{{"Go's `src`", "."}, {"that one text", path}} {
		e := &esbt{pair: b.newPair(source, true), target: room.target}
		sides := []process{e.start(0, true), e.start(1, true)}
		for side, tm := range e.screens {
			e.waitInStep(side)
			if room.target != path {
				e.open(side, path, firstWords)
			}
			tm.WaitText(firstWords)
		}
		b.waitUntilQuiet(sides)
		delays := timeKeys(e.screens, *keys)
		table.Add(room.name, percentile(delays[0], 50), percentile(delays[0], 99), percentile(delays[1], 50), percentile(delays[1], 99))
		e.remove(sides...)
	}
	return []string{fmt.Sprintf("Milliseconds from each of %d keys typed into `%s`.", *keys, path), table.String()}
}

const typedWord = "@abcdefghijklmnopqrstuvwx" // nothing else on the screen has an @

func timeKeys(screens [2]*termtest.Terminal, count int) (delays [2][]time.Duration) {
	const word = typedWord
	for n := range count {
		time.Sleep(30*time.Millisecond + rand.N(30*time.Millisecond)) // out of step with any frame clock
		typed, pressed := word[:n%len(word)+1], time.Now()
		screens[0].Type(typed[len(typed)-1:])
		var watchers sync.WaitGroup
		for i, tm := range screens {
			watchers.Go(func() { delays[i] = append(delays[i], tm.WaitText(typed).Time.Sub(pressed)) })
		}
		watchers.Wait()
		if typed == word {
			screens[0].Press(slices.Repeat([]string{"backspace"}, len(word))...)
			screens[0].WaitGone(word[:1])
			screens[1].WaitGone(word[:1])
		}
	}
	return delays
}

func percentile(delays []time.Duration, p int) float64 {
	return slices.Sorted(slices.Values(delays))[min(len(delays)*p/100, len(delays)-1)].Seconds() * 1000
}
