package roomsim

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// A peer's move and edit arrive before, between or after the halves of `cp old copy; rm old`.
func TestAMoveByCopyCrossesAPeersMove(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		for step := range 16 {
			old, copied, text := fmt.Sprint("old", step), fmt.Sprint("copy", step), a.newText(a)
			a.create(old, text)
			a.rest()
			b.move(old, old+".moved")
			b.put(old+".moved", text+"more\n", true)
			time.Sleep(time.Duration(step*step) * time.Millisecond)
			if a.content(old) == "" {
				continue
			}
			a.put(copied, a.content(old), true)
			time.Sleep(30 * time.Millisecond)
			if a.content(old) != "" {
				a.unlink(old)
			} else {
				a.unlink(copied)
			}
			a.rest()
			if count := strings.Count(fmt.Sprint(b.files()), titleOf(text)+" "); count != 1 {
				fail("%s is there %d times", old, count)
			}
		}
		a.rest()
		maps.Copy(want, a.files())
	})
}

// eachCrossing plays a case for some seeds. In the end the text a.go must be there once, and have each word that was written.
func eachCrossing(t *testing.T, do func(a, b *peer)) {
	for seed := *firstSeed; seed < *firstSeed+max(*schedules/5, 1); seed++ {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			playCase(t, simulator.Schedule{Peers: 3}, func(a, b *peer, want map[string]string) {
				a.random = rand.New(rand.NewPCG(seed, 0))
				title := titleOf(want["a.go"])
				do(a, b)
				a.mend()
				clear(want)
				maps.Copy(want, a.files())
				if count := strings.Count(fmt.Sprint(want), title+" "); count != 1 {
					fail("%s is there %d times: %q", title, count, a.paths())
				}
				a.checkWords(want)
			})
		})
	}
}

// withLine adds one under a text's title.
func (p *peer) withLine(text string) string {
	lines := strings.SplitAfter(text, "\n")
	line := p.withWords(p, titleOf(text), "\tuse(W)\n")
	return strings.Join(slices.Insert(lines, 1+p.random.IntN(len(lines)-1), line), "")
}

// meanwhile lets a moment pass, in which b may add to a file, and a may be cut off or restart.
func meanwhile(a, b *peer, path string) {
	for range 3 {
		switch a.random.IntN(10) {
		case 0, 1, 2:
			b.put(path, b.withLine(b.content(path)), b.oneIn(2))
		case 3:
			a.killSoon()
		case 4:
			a.stop()
		case 5:
			a.isolate()
		default:
			a.heal()
			a.start()
		}
		a.waitUpTo(pick(a.world, []time.Duration{instant, moment, 2 * time.Second}))
	}
}

func TestSavesUnderAnOldNameFollowWhateverCrosses(t *testing.T) {
	eachCrossing(t, func(a, b *peer) {
		buffer := a.content("a.go")
		b.mv("a.go", "new")
		for a.content("a.go") != "" {
			a.wait(instant)
		}
		for range 3 {
			meanwhile(a, b, "new")
			if a.oneIn(3) && a.content("new") != "" {
				a.put("new", a.withLine(a.content("new")), a.oneIn(2))
			}
			buffer = a.withLine(buffer)
			a.put("a.go", buffer, a.oneIn(2))
		}
	})
}

func TestAnEditedCopyIsAMoveWhateverCrosses(t *testing.T) {
	eachCrossing(t, func(a, b *peer) {
		a.put("new", a.content("a.go"), true)
		meanwhile(a, b, "a.go")
		a.put("new", a.withLine(a.content("new")), a.oneIn(2))
		meanwhile(a, b, "a.go")
		a.unlink("a.go")
		b.put("a.go", b.withLine(b.content("a.go")), true)
	})
}

func TestAnEarlierCopyUndoesNoChange(t *testing.T) {
	const first = "// a title that is long enough\nfunc f() {\n\tlimit = 100\n\tstep()\n\tlog()\n}\n\nfunc g() {\n}\n"
	ways := map[string]func(a, b *peer, changed string){
		"a peer's, under the new name": func(a, b *peer, changed string) {
			b.mv("old.go", "new.go")
			b.put("new.go", changed, true)
			for _, end := range []string{"// 1\n", "// 1\n", "// more\n"} {
				a.rest()
				a.put("old.go", first+end, true)
			}
		},
		"a peer's, after a second rename": func(a, b *peer, changed string) {
			b.mv("old.go", "between.go")
			a.rest()
			a.put("between.go", first+"// 1\n", true)
			a.rest()
			b.mv("between.go", "new.go")
			b.put("new.go", changed+"// 1\n", true)
			a.rest()
			a.put("between.go", first+"// more\n", true)
		},
		"a peer's, before the rename": func(a, b *peer, changed string) {
			b.put("old.go", changed, true)
			a.rest()
			b.mv("old.go", "new.go")
			for _, end := range []string{"// 1\n", "", "// more\n"} {
				a.rest()
				a.put("old.go", first+end, true)
			}
		},
		"my own, under the new name": func(a, b *peer, changed string) {
			b.mv("old.go", "new.go")
			a.rest()
			a.put("new.go", changed, true)
			a.put("old.go", first+"// more\n", true)
		},
		"a peer's, of the original": func(a, b *peer, changed string) {
			a.put("new.go", first, true)
			a.rest()
			b.put("old.go", changed, true)
			a.put("new.go", first+"// more\n", true)
			a.rest()
			a.unlink("old.go")
		},
	}
	for name, change := range map[string]*strings.Replacer{
		"a changed word": strings.NewReplacer("100", "250"),
		"a longer line":  strings.NewReplacer("step()", "step(1)"),
		"a removed line": strings.NewReplacer("\tlog()\n", ""),
	} {
		for whose, way := range ways {
			t.Run(name+", "+whose, func(t *testing.T) {
				playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
					a.create("old.go", first+"// draft\n")
					a.rest()
					b.put("old.go", first, true) // so that no store began with these bytes
					a.rest()
					way(a, b, change.Replace(first))
					want["new.go"] = change.Replace(first) + "// more\n"
				})
			})
		}
	}
}

// A scan can miss a file that is moved while it runs.
func TestAnUnrecordedFileThatTheFirstScanMissesIsThereOnce(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		want["moved"] = a.newText(a)
		a.create("new", want["moved"])
		b.killOnceThere("new")
		b.unlink("new")
		b.start()
		b.wait(moment)
		b.put("moved", want["moved"], true)
	})
}

func TestAMoveThatWaitedForAYesGetsTheEditThatBroughtItsFileBack(t *testing.T) {
	for _, restarts := range []bool{false, true} {
		playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
			a.stop()
			a.choosy = true
			first := want["a.go"]
			a.put("moved", first+"// mine\n", true)
			a.unlink("a.go")
			b.put("a.go", "// theirs\n"+first, true)
			a.mend()
			if restarts {
				a.stop()
				a.mend()
			}
			want["a.go"] = "// theirs\n" + first
			b.expectHere("before the yes", want)
			a.sayYes(func(string) bool { return true })
			delete(want, "a.go")
			want["moved"] = "// theirs\n" + first + "// mine\n"
		})
	}
}

func TestAMoveThatTheRemoverHadNotSeenKeepsTheFile(t *testing.T) {
	for name, part := range map[string]func(remover, mover *peer){
		"in touch":            func(_, _ *peer) {},
		"cut off":             func(_, mover *peer) { mover.isolate() },
		"the mover stopped":   func(_, mover *peer) { mover.stop() },
		"the remover stopped": func(remover, _ *peer) { remover.stop() },
	} {
		for _, path := range []string{"a.go", "logo"} {
			t.Run(name+", "+path, func(t *testing.T) {
				playCase(t, simulator.Schedule{Peers: 3}, func(a, b *peer, want map[string]string) {
					part(a, b)
					a.unlink(path)
					b.mv(path, "moved")
					a.rest()
					want["moved"] = want[path]
					delete(want, path)
				})
			})
		}
	}
}
