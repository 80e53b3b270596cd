package roomsim

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/crdt"
	"github.com/esbt-edit/esbt-edit/internal/room"
	"github.com/esbt-edit/esbt-edit/internal/room/remarks"
	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/testkit/fakenet"
	"github.com/esbt-edit/esbt-edit/internal/testkit/simulator"
)

func playRemarks(t *testing.T, name string, oneText bool, peers int, do func(*world)) {
	t.Helper()
	s := Schedule{Schedule: simulator.Schedule{Peers: peers}, OneText: oneText}
	if trace, err := inBubble(t, name, func(dir string) (string, error) { return play(dir, s, do) }); err != nil {
		t.Fatalf("%s: %v\n%s", name, err, trace)
	}
}

// remarks is the person's own seat, which lasts as long as the process.
func (p *peer) remarks() session.Remarks {
	seat, _ := p.room.Own().Remarks(false)
	return seat
}

func remarkAs(who *room.Participant, isGuest bool, path, passage, text string) error {
	file, err := who.Open(path)
	if err != nil {
		return err
	}
	var on session.Passage
	file.Read(func(doc *crdt.Doc) {
		before, _, _ := strings.Cut(doc.String(), passage)
		from := len([]rune(before))
		on = session.PassageOf(doc, from, from+len([]rune(passage)))
	})
	seat, release := who.Remarks(isGuest)
	defer release()
	return errors.Join(seat.Add(file, on, text), who.Release(file))
}

func (p *peer) remark(path, passage, text string) error {
	err := remarkAs(p.room.Own(), false, p.inRoom(path), passage, text)
	p.logf("  %s remarks %q on %q in %s: %v", p.name, text, passage, path, err)
	return err
}

func (p *peer) threads() []session.Located {
	threads, err := p.remarks().Locate(false)
	must(err)
	return threads
}

func describeThreads(threads []session.Located) (text string) {
	for _, t := range threads {
		text += fmt.Sprintf("%s:%d %q, now %q", t.Path, t.Line, t.Quote, t.Now)
		for _, r := range t.Remarks {
			text += "; " + r.Author + ": " + r.Text
		}
		text += "\n"
	}
	return text
}

// expectThreads holds every running room, and its store, to the same open threads.
func (w *world) expectThreads(want string) {
	for _, p := range w.peers {
		if p.process == nil {
			continue
		}
		s := p.openStore()
		folder, err := room.ReadFolder(s)
		must(err)
		stored, unread, err := folder.Remarks(p.dataDir, roomName, false)
		must(errors.Join(unread, err, s.Close()))
		if shown := describeThreads(p.threads()); shown != want || describeThreads(stored) != want {
			fail("%s shows\n%sand has stored\n%sand not\n%s", p.name, shown, describeThreads(stored), want)
		}
	}
}

func (p *peer) replace(path, old, with string) {
	must(p.press(path, func(text string) change {
		before, _, _ := strings.Cut(text, old)
		return change{at: len([]rune(before)), removed: old, added: with}
	}))
	p.closeFiles()
}

func TestRemarksConverge(t *testing.T) {
	sought := 0
	for seed := *firstSeed; seed < *firstSeed+max(2, *schedules/16); seed++ {
		playRemarks(t, fmt.Sprint("remarks, -seed ", seed), seed%2 == 0, 3, func(w *world) {
			w.random = rand.New(rand.NewPCG(seed, 4))
			w.peers[2].setViewer(true)
			w.net.SetFaults(fakenet.Faults{Loss: 0.2, MaxDelay: 300 * time.Millisecond})
			unresolved := map[string]bool{}
			for step := range 50 {
				pick(w, w.peers).actOnRemarks(fmt.Sprintf("<%d>", step), unresolved)
				w.waitUpTo(400 * time.Millisecond)
			}
			w.mend()
			w.wait(time.Minute) // for a viewer's remarks that waited
			all := describeThreads(w.peers[0].threads())
			w.expectThreads(all)
			for _, text := range slices.Sorted(maps.Keys(unresolved)) {
				if strings.Count(all, text) != 1 {
					fail("nobody resolved %s, and the threads are\n%s", text, all)
				}
			}
			sought += len(unresolved)
		})
	}
	if sought == 0 {
		t.Error("the schedules leave no remark to look for")
	}
}

func (p *peer) actOnRemarks(text string, unresolved map[string]bool) {
	if p.process == nil {
		p.start()
		return
	}
	entry := pick(p.world, p.list())
	lines, threads := []string{""}, p.threads()
	if content, err := p.room.Text(p.inRoom(entry.Path)); err == nil {
		lines = strings.SplitAfter(content, "\n")
	}
	line := pick(p.world, lines)
	switch choice := p.random.IntN(16); {
	case choice == 0:
		p.isolate()
	case choice == 1:
		p.heal()
	case choice == 2:
		pick(p.world, []func(){p.stop, p.kill})()
	case choice < 5 && len(threads) > 0:
		if p.remarks().Reply(pick(p.world, threads).ID, text) == nil {
			unresolved[text] = true
		}
	case choice < 7 && len(threads) > 0:
		if thread := pick(p.world, threads); p.remarks().Resolve(thread.Thread) == nil {
			for _, r := range thread.Remarks {
				delete(unresolved, r.Text)
			}
		}
	case strings.TrimSpace(line) == "":
	case choice < 12 || p.viewer:
		if p.remark(entry.Path, line, text) == nil {
			unresolved[text] = true
		}
	case choice == 12 && !p.oneText:
		p.orderRename(entry.Path, p.randomPath())
	case choice == 13:
		p.typeIn(entry.Path)
	default: // cut the line, and perhaps paste it at the top
		p.replace(entry.Path, line, "")
		if p.oneIn(2) {
			p.replace(entry.Path, "", line)
		}
	}
}

const sumSource = "func sum(a, b int) int {\n\treturn a - b\n}\n"

func TestARemarkFollowsItsText(t *testing.T) {
	playRemarks(t, t.Name(), false, 3, func(w *world) {
		ana, ben, cy := w.peers[0], w.peers[1], w.peers[2]
		ana.put("sum.go", sumSource, true)
		w.rest()
		cy.stop()
		ben.isolate()
		must(ben.remark("sum.go", "\treturn a - b\n", "why minus?"))
		ana.replace("sum.go", "func", "// sum adds.\nfunc")
		ana.replace("sum.go", "-", "+")
		ana.mv("sum.go", "add.go")
		w.wait(apartAfter)
		w.heal()
		w.rest()
		expect := func(place, now string) {
			w.rest()
			w.expectThreads(fmt.Sprintf("%s \"return a - b\", now %q; ben: why minus?\n", place, now))
		}
		expect("add.go:3", "return a + b")
		ana.replace("add.go", "\treturn a + b\n", "")
		expect("add.go:3", "")
		ana.replace("add.go", "// sum adds.\n", "return a + b\n")
		expect("add.go:1", "return a + b")
		cy.start() // who saw none of that
		expect("add.go:1", "return a + b")
		if strings.Contains(cy.content("add.go"), "why minus") {
			fail("the remark is in the file")
		}
		ana.rm("add.go")
		expect("add.go:1", "")
	})
}

func TestRemarksOnAFileThatIsHeldBackStayAtHome(t *testing.T) {
	playRemarks(t, t.Name(), false, 2, func(w *world) {
		ana, ben := w.peers[0], w.peers[1]
		ben.stop()
		secret := ana.newMark(byAnswer)
		ana.put(".env", secret, true)
		ana.put("plan", secret+"\n", true)
		w.rest()
		if err := ana.remark(".env", secret, "mine"); !errors.Is(err, session.ErrPrivate) {
			fail("a remark on a private file: %v", err)
		}
		must(ana.remark("plan", secret, "about "+secret))
		ana.put(".esbtignore", "plan\n", true)
		w.rest()
		ben.start()
		w.rest()
		w.expectThreads("")
	})
}

func TestRemarksLeaveOnlyWithTheirText(t *testing.T) {
	for _, sameText := range []bool{false, true} {
		playRemarks(t, t.Name(), true, 2, func(w *world) {
			for _, p := range w.peers {
				p.stop()
			}
			ana, ben := w.newPeer("ana"), w.newPeer("ben")
			w.peers = []*peer{ana, ben}
			ana.isolate()
			secret := ana.newMark(byAnswer)
			ana.beginWith(sumSource + "only mine " + secret + "\n")
			ben.beginWith("package sum\n\n" + map[bool]string{true: sumSource}[sameText])
			must(ana.remark(textFile, "only mine", secret))
			must(ana.remark(textFile, "a - b", "why minus?"))
			w.heal()
			w.rest()
			ana.answer("take-theirs")
			w.rest()
			want := map[bool]string{true: ":4 \"a - b\", now \"a - b\"; ana: why minus?\n"}[sameText]
			if got := describeThreads(ben.threads()); got != want || len(ana.threads()) != 2 {
				fail("ben has\n%sand ana\n%s", got, describeThreads(ana.threads()))
			}
		})
	}
}

func TestViewersAndGuestsRemarkWithinLimits(t *testing.T) {
	playRemarks(t, t.Name(), false, 2, func(w *world) {
		ana, ben := w.peers[0], w.peers[1]
		ana.put("sum.go", sumSource, true)
		w.rest()
		ben.setViewer(true)
		guest, err := ana.room.Join("ana", room.Writer)
		must(err)
		defer guest.Leave()
		for i := range remarks.Burst + 1 {
			for _, err := range []error{ben.remark("sum.go", "a - b", fmt.Sprint(i)), remarkAs(guest, true, "sum.go", "sum", fmt.Sprint(i))} {
				if _, tooFast := errors.AsType[remarks.TooFast](err); tooFast != (i == remarks.Burst) {
					fail("remark %d: %v", i, err)
				}
			}
		}
		w.wait(time.Second)
		count := func(author string) int { return strings.Count(describeThreads(ana.threads()), "; "+author+": ") }
		if count("ben (viewer)") != remarks.Burst || count("ana (guest of ana)") != remarks.Burst {
			fail("ana has\n%s", describeThreads(ana.threads()))
		}
		ben.stop() // which forgets its own count, but not ana's
		ben.start()
		w.wait(time.Second)
		must(ben.remark("sum.go", "a - b", "one more"))
		w.wait(time.Second)
		early := count("ben (viewer)")
		w.wait(remarks.Pace)
		if early != remarks.Burst || count("ben (viewer)") != remarks.Burst+1 {
			fail("ana had %d of the viewer's remarks, and then %d", early, count("ben (viewer)"))
		}
		before := describeThreads(ana.threads())
		if ben.remarks().Resolve(ben.threads()[0].Thread) == nil {
			fail("a viewer has resolved another's thread")
		}
		for _, text := range []string{strings.Repeat("x", remarks.MaxText+1), " ", privateKey("x")} {
			if ana.remark("sum.go", "a - b", text) == nil {
				fail("%.20q is taken as a remark", text)
			}
		}
		w.rest()
		w.expectThreads(before)
	})
}
