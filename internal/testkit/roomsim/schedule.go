// Package roomsim opens real rooms, with their real stores, on a fake disk, clock and network. It drives
// them through seeded schedules, and holds them to the promises of a shared folder and of a text.
//
// It uses only what a screen and another program can: the room's exported API, and the files. The clock is
// a testing/synctest bubble's, and the rooms come to rest between two steps. A seed fixes the steps, but
// not the order of goroutines within one, so a failure may need some tries to come again.
//
// The texts are code with blank and repeated lines. Each has a title that nobody edits, by which it is
// known under any name, and words of one character that are written only once. What must stay at home
// carries a mark. Version control, encodings, admission and power cuts are not simulated.
package roomsim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

const storyPrefix = "story: "

// Schedule is all that people and faults do in a run. With Unrelated, folders take
// the steps before they have met, and two texts begin with no history in common.
type Schedule struct {
	simulator.Schedule
	OneText bool
	opening uint64 // the seed of what comes before the steps
}

func (s Schedule) String() string { return fmt.Sprintf("one text %v, %v", s.OneText, s.Schedule) }

// Generate returns the schedule of a seed. The first seeds each tell one story.
func Generate(seed uint64) (s Schedule) {
	if seed >= 1 && seed <= uint64(len(stories)) {
		s.Peers, s.Steps = 2, []simulator.Step{{Action: storyPrefix + stories[seed-1].name, Seed: seed}}
		return s
	}
	random := rand.New(rand.NewPCG(seed, 0))
	s.Peers, s.OneText, s.Unrelated = 2+random.IntN(3), seed%3 == 0, seed%8 == 0
	if s.OneText {
		s.Unrelated = seed%2 == 0
	}
	// Each schedule leaves some actions out, so that the others meet more often.
	var menu []string
	for _, a := range s.actions() {
		if a.weight >= 6 || random.IntN(3) > 0 {
			menu = append(menu, slices.Repeat([]string{a.name}, a.weight)...)
		}
	}
	for range 20 + random.IntN(60) {
		step := simulator.Step{Action: menu[random.IntN(len(menu))], Peer: random.IntN(s.Peers), Seed: uint64(random.IntN(1e6))}
		if random.IntN(150) == 0 && !s.OneText {
			step.Action = storyPrefix + stories[random.IntN(len(stories))].name
		}
		s.Steps = append(s.Steps, step)
	}
	s.opening = random.Uint64()
	return s
}

func (s Schedule) actions() []action {
	if s.OneText {
		return commonActions
	}
	return slices.Concat(commonActions, folderActions)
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
// Call it in a bubble, with an empty folder for the machines.
func Run(dir string, s Schedule) (trace string, err error) {
	actions := s.actions()
	return play(dir, s, func(w *world) {
		for _, step := range s.Steps {
			w.random = rand.New(rand.NewPCG(step.Seed, 1))
			p := w.peers[step.Peer]
			w.logf("%s at %s", step.Action, p.name)
			if name, isStory := strings.CutPrefix(step.Action, storyPrefix); isStory {
				p.tell(stories[slices.IndexFunc(stories, func(s story) bool { return s.name == name })])
			} else {
				actions[slices.IndexFunc(actions, func(a action) bool { return a.name == step.Action })].do(p)
			}
			w.wait(instant)
		}
		w.random = rand.New(rand.NewPCG(0, 2))
		w.settleAndCheck()
	})
}

// play begins the world of a schedule, and has do act in it until a promise is broken.
func play(dir string, s Schedule, do func(*world)) (trace string, err error) {
	w := newWorld(dir)
	defer w.end()
	defer func() {
		trace = w.traced()
		switch cause := recover().(type) {
		case nil:
		case violation:
			err = cause.error
		default:
			panic(cause)
		}
	}()
	if s.OneText {
		w.beginText(s)
	} else {
		w.beginFolder(s)
	}
	do(w)
	return "", nil
}
