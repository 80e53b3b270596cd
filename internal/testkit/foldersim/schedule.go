// Package foldersim drives the real project.Machine, manifest and doc.Machines
// of several peers through seeded schedules of edits, renames, removals, lost
// messages, partitions and crashes, and holds them to the promises of docs/folders.md.
//
// It plays the part of the package room, with a disk, a store and a network in
// memory, so a change to what that shell tells the machines belongs here too.
// Git, ignore rules, encodings, viewers and power cuts are not simulated.
//
// As in the package simulator, every word is one character that is written only
// once. Each text also has a title that nobody edits, by which it is known under any name.
package foldersim

import (
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// Generate returns the schedule of a seed. With Unrelated, the steps begin before the folders have met.
func Generate(seed uint64) simulator.Schedule {
	random := rand.New(rand.NewPCG(seed, 0))
	s := simulator.Schedule{Peers: 2 + random.IntN(3), Unrelated: seed%8 == 0}
	// Each schedule leaves some actions out, so that the others meet more often.
	var menu []string
	for _, a := range actions {
		if a.weight >= 6 || random.IntN(3) > 0 {
			menu = append(menu, slices.Repeat([]string{a.name}, a.weight)...)
		}
	}
	for range 20 + random.IntN(80) {
		s.Steps = append(s.Steps, simulator.Step{Action: menu[random.IntN(len(menu))], Peer: random.IntN(s.Peers), Seed: uint64(random.IntN(1e6))})
	}
	return s
}

// violation is a broken promise. It unwinds the run.
type violation struct{ error }

func fail(format string, args ...any) { panic(violation{fmt.Errorf(format, args...)}) }

func must(err error) {
	if err != nil {
		panic(violation{err})
	}
}

// Run returns a trace of what happened, and the first promise that was broken.
func Run(s simulator.Schedule) (trace string, err error) {
	w := &world{}
	defer func() {
		trace = w.trace.String()
		switch cause := recover().(type) {
		case nil:
		case violation:
			err = cause.error
		default: // so that it shrinks like any other failure
			err = fmt.Errorf("a panic: %v\n%s", cause, debug.Stack())
		}
	}()
	w.begin(s)
	for _, step := range s.Steps {
		w.random = rand.New(rand.NewPCG(step.Seed, 1))
		w.logf("%s at %d", step.Action, step.Peer)
		i := slices.IndexFunc(actions, func(a action) bool { return a.name == step.Action })
		actions[i].do(w.peers[step.Peer])
	}
	w.random = rand.New(rand.NewPCG(0, 2))
	w.settleAndCheck()
	return "", nil
}
