// Package simulator drives the real doc.Machine of several peers through
// seeded schedules of typing, outside writers, git, lost messages, partitions,
// restored backups and crashes, and holds it to the promises of docs/reference/files.md.
//
// Every word of the text is one character that is written only once, so the
// oracle can tell at a glance what was lost, doubled or revived. The tests of
// merges use the same peers with real code, and git as the reference.
package simulator

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// Schedule is all that a run does. The same schedule always runs the same way.
type Schedule struct {
	Peers     int
	Unrelated bool // each peer starts with a file of its own
	BareKeys  bool // keys carry no lineage, as in a folder
	Steps     []Step

	file, text string // what all begin with, if not words in a file of notes
}

// Step is one action. Its numbers pick among whatever is possible when it runs, so any step can be left out.
type Step struct {
	Action string
	Peer   int
	Seed   uint64
}

func (s Schedule) String() string {
	var out strings.Builder
	fmt.Fprintf(&out, "%d peers, unrelated %v, bare keys %v", s.Peers, s.Unrelated, s.BareKeys)
	for _, step := range s.Steps {
		fmt.Fprintf(&out, "\n  %-14s peer %d, seed %d", step.Action, step.Peer, step.Seed)
	}
	return out.String()
}

// Generate returns the schedule of a seed.
func Generate(seed uint64) Schedule {
	random := rand.New(rand.NewPCG(seed, 0))
	s := Schedule{Peers: 2 + random.IntN(4), Unrelated: seed%8 == 0, BareKeys: seed%2 == 1}
	// Each schedule leaves some actions out, so that the others meet more often.
	var menu []string
	for _, a := range actions {
		if s.Unrelated && a.unrelated || !s.Unrelated && (a.weight >= 6 || random.IntN(3) > 0) {
			menu = append(menu, slices.Repeat([]string{a.name}, a.weight)...)
		}
	}
	length := 20 + random.IntN(80)
	if s.Unrelated { // all that matters happens soon after they meet
		s.Steps, length = []Step{{Action: "pass"}}, 1+random.IntN(30)
	}
	for range length {
		s.Steps = append(s.Steps, Step{menu[random.IntN(len(menu))], random.IntN(s.Peers), uint64(random.IntN(1e6))})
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
func Run(s Schedule) (trace string, err error) {
	return play(s, func(w *world) {
		for _, step := range s.Steps {
			w.random = rand.New(rand.NewPCG(step.Seed, 1))
			w.logf("%s at %d", step.Action, step.Peer)
			i := slices.IndexFunc(actions, func(a action) bool { return a.name == step.Action })
			actions[i].do(w.peers[step.Peer])
		}
		w.random = rand.New(rand.NewPCG(0, 2))
		w.settleAndCheck()
	})
}

// play begins the world of a schedule, and has do act in it until a promise is broken.
func play(s Schedule, do func(*world)) (trace string, err error) {
	w := &world{}
	defer func() {
		trace = w.trace.String()
		switch cause := recover().(type) {
		case nil:
		case violation:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	w.begin(s)
	do(w)
	return "", nil
}

// Shrink returns a failing schedule from which no step can be left out.
func Shrink(s Schedule) Schedule { return ShrinkWith(s, Run) }

// ShrinkWith is Shrink for any way to run a schedule.
func ShrinkWith(s Schedule, run func(Schedule) (string, error)) Schedule {
	for size := len(s.Steps) / 2; size >= 1; {
		shrunk := false
		for from := 0; from < len(s.Steps); {
			shorter := s
			shorter.Steps = slices.Delete(slices.Clone(s.Steps), from, min(from+size, len(s.Steps)))
			if _, err := run(shorter); err != nil {
				s, shrunk = shorter, true
			} else {
				from += size
			}
		}
		if size > 1 || !shrunk {
			size /= 2
		}
	}
	return s
}
