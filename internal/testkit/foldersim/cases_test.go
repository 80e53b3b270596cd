package foldersim

import (
	"maps"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/project"
	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

// play runs a case that needs a finer hand than a schedule has, on two peers. It may change what both folders must hold at the end.
func play(t *testing.T, s simulator.Schedule, do func(a, b *peer, want map[string]string)) {
	w := &world{}
	defer func() {
		if cause := recover(); cause != nil {
			t.Fatalf("%v\n%s", cause, &w.trace)
		}
	}()
	s.Peers = max(s.Peers, 2)
	w.begin(s)
	want := maps.Clone(w.peers[0].contents())
	do(w.peers[0], w.peers[s.Peers-1], want)
	w.mend()
	w.expectNoQuestion()
	w.expect("at the end", want)
}

// crashOnceThere ends the process as soon as it has put a file at a path.
func (p *peer) crashOnceThere(path string) {
	for p.files[path] == nil {
		if !p.deliver(1) && !p.work(1) && !p.peers[0].work(1) {
			p.now = p.now.Add(moment)
		}
	}
	p.crash()
}

func TestAFileAtThePathThatAnUnrecordedMoveLeftIsNotItsEdit(t *testing.T) {
	play(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		a.mv("a", "moved")
		b.crashOnceThere("moved")
		b.mv("b", "a")
		want["moved"], want["a"] = want["a"], want["b"]
		delete(want, "b")
	})
}

func TestAnEditOfAnUnrecordedFileCounts(t *testing.T) {
	for _, end := range []string{"", "other\n"} {
		play(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
			text := a.newText()
			a.create("new", text+"last\n")
			b.crashOnceThere("new")
			want["new"] = text + end
			b.put("new", want["new"], true)
		})
	}
}

func TestATornFileIsWrittenAgain(t *testing.T) {
	for _, length := range []int{0, 512} {
		play(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
			want["new"] = strings.Repeat("a line.\n", 100)
			a.create("new", want["new"])
			b.crashOnceThere("new")
			b.put("new", want["new"][:length], true)
		})
	}
}

func TestAnEmptiedFolderIsAskedAboutAlthoughTheWatcherIsLate(t *testing.T) {
	play(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		b.unlink("a")
		b.pass()
		for _, path := range b.paths() {
			b.unlink(path)
		}
		b.touched = nil
		b.rest()
		a.expectHere("before the answer", want)
		b.answer(project.TakeTheirs)
	})
}

func TestTakingTheirsCoversASaveThatWasNotYetRead(t *testing.T) {
	play(t, simulator.Schedule{Peers: 3, Unrelated: true}, func(a, b *peer, _ map[string]string) {
		b.edit("a")
		b.rest()
		b.edit("a")
		b.touched = nil
		b.answer(project.TakeTheirs)
	})
}

func TestASaveAfterTheBackupIsAskedAbout(t *testing.T) {
	play(t, simulator.Schedule{Peers: 3, Unrelated: true}, func(a, b *peer, _ map[string]string) {
		b.edit("a")
		b.rest()
		b.answer(project.TakeTheirs)
		for !b.files["a"].agreed {
			b.work(1)
		}
		b.put("a", b.files["a"].content+"saved later\n", true)
		b.rest()
		if q := b.machine.Question(); q == nil || q.Kind != project.FilesDiffer {
			fail("the question is %+v", q)
		}
		b.answer(project.TakeTheirs)
	})
}

func TestASaveByWayOfASharedFileIsAnEdit(t *testing.T) {
	play(t, simulator.Schedule{}, func(a, b *peer, want map[string]string) {
		a.create("a.tmp", want["a"]+"last\n")
		a.rest()
		a.isolate()
		a.mv("a.tmp", "a")
		b.put("a", "first\n"+want["a"], true)
		a.rest()
		want["a"] = "first\n" + want["a"] + "last\n"
	})
}

func TestACopyWhoseOriginalThenGoesIsAMove(t *testing.T) {
	for _, path := range []string{"a", "logo"} {
		play(t, simulator.Schedule{Peers: 3}, func(a, b *peer, want map[string]string) {
			b.isolate()
			a.create("copy", want[path])
			a.rest()
			a.unlink(path)
			a.rest()
			b.edit(path)
			want["copy"] = b.files[path].content
			delete(want, path)
		})
	}
}
