package roomsim

import (
	"errors"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// playCase runs a case that needs a finer hand than a schedule has, on the first peer and the last. It may change what all folders must hold at the end.
func playCase(t *testing.T, s simulator.Schedule, do func(a, b *peer, want map[string]string)) {
	t.Helper()
	s.Peers = max(s.Peers, 2)
	trace, err := inBubble(t, t.Name(), func(dir string) (string, error) {
		return play(dir, Schedule{Schedule: s}, func(w *world) {
			want := maps.Clone(w.peers[0].files())
			do(w.peers[0], w.peers[s.Peers-1], want)
			w.mend()
			w.expectNoQuestion()
			w.expect("at the end", want)
		})
	})
	if err != nil {
		t.Fatalf("%v\n%s", err, trace)
	}
}

// killOnceThere ends the process as soon as it has put a file at a path.
func (p *peer) killOnceThere(path string) {
	p.killWhen(func() bool { return p.content(path) != "" })
	p.rest()
	if p.process != nil {
		fail("%s never got %s", p.name, path)
	}
}

func TestAFileAtThePathThatAnUnrecordedMoveLeftIsNotItsEdit(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		a.mv("a.go", "moved")
		b.killOnceThere("moved")
		b.mv("b.go", "a.go")
		want["moved"], want["a.go"] = want["a.go"], want["b.go"]
		delete(want, "b.go")
	})
}

func TestASaveUnderTheNameThatAnUnrecordedMoveGaveNeedsNoYes(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		a.mv("a.go", "moved")
		b.killOnceThere("moved")
		b.choosy = true
		want["moved"] = want["a.go"] + "// more\n"
		delete(want, "a.go")
		b.put("moved", want["moved"], false)
	})
}

func TestAnEditOfAnUnrecordedFileCounts(t *testing.T) {
	for _, end := range []string{"", "other\n"} {
		playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
			text := a.newText(a)
			a.create("new", text+"last\n")
			b.killOnceThere("new")
			want["new"] = text + end
			b.put("new", want["new"], true)
		})
	}
}

func TestATornFileIsWrittenAgain(t *testing.T) {
	for _, length := range []int{0, 512} {
		playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
			want["new"] = strings.Repeat("a line.\n", 100)
			a.create("new", want["new"])
			b.killOnceThere("new")
			b.put("new", want["new"][:length], true)
		})
	}
}

func TestAnEmptiedFolderIsAskedAboutAlthoughTheWatcherIsLate(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		b.unlink("a.go")
		b.wait(moment)
		b.loseEvents()
		for _, path := range b.paths() {
			b.unlink(path)
		}
		b.rest()
		a.expectHere("before the answer", want)
		b.answer("write-back")
	})
}

func TestAChangeThatSendsNoEventIsFoundInTheEnd(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		b.disk.LoseEvents()
		b.edit("a.go")
		b.disk.HearAgain()
		want["a.go"] = b.content("a.go")
		b.wait(10 * time.Minute)
	})
}

// differingClones has the last of three peers change a file, and then meet the others.
func differingClones(t *testing.T, do func(b *peer)) {
	t.Helper()
	playCase(t, simulator.Schedule{Peers: 3, Unrelated: true}, func(_, b *peer, _ map[string]string) {
		b.put("a.go", b.content("a.go")+"saved first\n", true)
		b.rest()
		b.mend()
		do(b)
	})
}

func TestTakingTheirsCoversASaveThatWasNotYetRead(t *testing.T) {
	differingClones(t, func(b *peer) {
		b.loseEvents()
		b.put("a.go", b.content("a.go")+"saved later\n", true)
		b.answer("take-theirs")
		b.rest()
		if !strings.Contains(b.backups(), "saved later") {
			fail("the backups have %s", brief(b.backups()))
		}
	})
}

func TestASaveAfterTheBackupIsAskedAbout(t *testing.T) {
	differingClones(t, func(b *peer) {
		b.disk.SetFull(true) // so that the file is backed up, and not yet replaced
		b.answer("take-theirs")
		b.wait(moment)
		b.put("a.go", b.content("a.go")+"saved later\n", true)
		b.mend()
		b.answer("take-theirs")
		b.rest()
		if !strings.Contains(b.backups(), "saved later") {
			fail("the backups have %s", brief(b.backups()))
		}
	})
}

func TestAnAnswerDoesNotCoverASaveThatFollowsIt(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(_, b *peer, want map[string]string) {
		b.setViewer(true)
		b.rest()
		for delay := time.Millisecond; delay < 60*time.Millisecond; delay += 4 * time.Millisecond {
			b.put("a.go", want["a.go"]+"saved first\n", true)
			b.wait(time.Second + delay) // the text stays in memory
			b.answer("take-theirs")
			b.wait(delay)
			b.put("a.go", want["a.go"]+"saved later\n", false)
			b.rest()
			if !strings.Contains(b.content("a.go"), "saved later") {
				fail("a save %v after the answer was replaced unasked", delay)
			}
			b.answer("take-theirs")
			b.rest()
		}
	})
}

func TestASaveIsHeardAfterItsDriveWasAwayForAnInstant(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, _ *peer, want map[string]string) {
		must(errors.Join(a.disk.Unmount(), a.disk.Mount()))
		want["a.go"] += "saved\n"
		a.put("a.go", want["a.go"], true)
	})
}

func TestAnEditedTextTakesThePlaceOfAnEmptyFolder(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		b.put("new/.env", "private\n", true)
		for _, text := range []string{"one\n", "one\ntwo\n"} {
			a.put("new", text, true)
			a.rest()
		}
		must(b.disk.Do(func(root *os.Root) error { return root.Remove("new/.env") }))
		want["new"] = "one\ntwo\n"
	})
}

func TestAnEqualCloneIsNotAskedAboutATextThatHasJustChanged(t *testing.T) {
	for delay := 50 * time.Millisecond; delay < 400*time.Millisecond; delay += 60 * time.Millisecond {
		playCase(t, simulator.Schedule{Peers: 3, Unrelated: true}, func(a, b *peer, want map[string]string) {
			a.heal()
			b.isolate()
			b.put("a.go", want["a.go"]+"its own\n", true) // so that the two texts have no version in common
			b.rest()
			want["a.go"] += "saved\n"
			b.put("a.go", want["a.go"], true)
			b.rest()
			a.put("a.go", want["a.go"], true)
			a.wait(delay)
		})
	}
}

func TestASaveByWayOfASharedFileIsAnEdit(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		a.create("a.tmp", want["a.go"]+"last\n")
		a.rest()
		a.isolate()
		a.mv("a.tmp", "a.go")
		b.put("a.go", "first\n"+want["a.go"], true)
		a.rest()
		want["a.go"] = "first\n" + want["a.go"] + "last\n"
	})
}

func TestACopyWhoseOriginalThenGoesIsAMove(t *testing.T) {
	for _, path := range []string{"a.go", "logo"} {
		playCase(t, simulator.Schedule{Peers: 3}, func(a, b *peer, want map[string]string) {
			b.isolate()
			a.create("copy", want[path])
			a.rest()
			a.unlink(path)
			a.rest()
			b.edit(path)
			want["copy"] = b.content(path)
			delete(want, path)
		})
	}
}

func TestAnEditFromBeforeWatchingBringsARemovedFileBack(t *testing.T) {
	playCase(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		b.isolate()
		b.typeIn("a.go")
		want["a.go"] = b.textOf("a.go")
		b.setViewer(true)
		a.rm("a.go")
		a.mend()
		b.setViewer(false)
	})
}
