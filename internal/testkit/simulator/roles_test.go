package simulator

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

const limits = "one()\nlimit = 100\ntwo()\nend()\n"

func withLimit(limit string) string { return strings.Replace(limits, "100", limit, 1) }

// eachCrossing plays a story in which three peers begin apart, with many sites and orders of messages.
func eachCrossing(t *testing.T, story func(w *world, ana, ben, cy *peer)) {
	t.Helper()
	for seed := range uint64(50) {
		trace, err := play(Schedule{Peers: 3, file: "main.go", text: limits}, func(w *world) {
			w.rest()
			w.sites, w.random = seed<<16, rand.New(rand.NewPCG(seed, 4))
			for _, p := range w.peers {
				p.quit()
				p.isolate()
				p.start()
			}
			story(w, w.peers[0], w.peers[1], w.peers[2])
		})
		if err != nil {
			t.Fatalf("seed %d: %v\n%s", seed, err, trace)
		}
	}
}

// link mends the link between two peers, and lets all rest.
func (w *world) link(a, b *peer) {
	delete(w.cut, linkOf(a, b))
	w.rest()
}

// expectLines wants each of the lines once, and no other but markers.
func expectLines(text string, sources ...string) {
	if strange := madeUp(text, linesOf, sources...); len(strange) > 0 {
		fail("nobody wrote %q, in %q", strange, text)
	}
	for line := range strings.Lines(strings.Join(sources, "")) {
		if count := strings.Count("\n"+text, "\n"+line); count != 1 {
			fail("%q is %d times in %q", line, count, text)
		}
	}
}

func TestWhatAViewerDidAsAMemberMergesByLines(t *testing.T) {
	for name, work := range map[string][2]string{
		"one line":   {withLimit("250"), withLimit("300")},
		"a deletion": {strings.Replace(limits, "limit = 100\n", "", 1), withLimit("1000")},
	} {
		t.Run(name, func(t *testing.T) {
			eachCrossing(t, func(w *world, ana, ben, _ *peer) {
				types(work[0])(ana)
				types(work[1])(ben)
				w.pass(longAbsence)
				ana.setViewer(true)
				w.link(ana, ben)
				expectLines(ana.text(), work[:]...)
				if ben.text() != work[1] {
					fail("the viewer changed the room to %q", ben.text())
				}
				for _, digit := range []string{"7", "8"} {
					types(strings.Replace(ben.text(), "\ntwo", digit+"\ntwo", 1))(ben)
					w.rest()
				}
				last := ben.text()
				ana.setViewer(false)
				expectLines(w.meetAgain(), work[0], last)
			})
		})
	}
}

// Its correction and the members' each write the second version anew.
func TestAViewersUnsentCorrectionCountsOnce(t *testing.T) {
	eachCrossing(t, func(w *world, ana, ben, cy *peer) {
		saves(withLimit("250"))(ben)
		saves(withLimit("300"))(cy)
		w.rest()
		w.link(ana, ben)
		ana.isolate()
		delete(w.cut, linkOf(ana, cy))
		for cy.beat(); !hasMarkers(ana.screen.String()); {
			w.deliver(1)
		}
		ana.isolate()
		ana.setViewer(true)
		types("first()\n" + ben.text())(ben)
		w.link(ben, cy)
		w.link(ana, ben)
		ana.setViewer(false)
		text := w.meetAgain()
		expectLines(text, "first()\n"+withLimit("250"), withLimit("300"))
		if strings.Count(text, "=======") != 1 {
			fail("want one conflict in %q", text)
		}
	})
}

func TestAViewerWithNothingOfItsOwnEndsWithTheRoomsVersion(t *testing.T) {
	eachCrossing(t, func(w *world, ana, ben, cy *peer) {
		ana.setViewer(true)
		saves(withLimit("250"))(ben)
		saves(withLimit("300"))(cy)
		w.link(ana, ben)
		w.link(ana, cy)
		types("first()\n" + ben.text())(ben)
		w.link(ben, cy)
		if !ana.machine.Version().Equal(ben.machine.Version()) {
			fail("the viewer has %q, and the room %q", ana.text(), ben.text())
		}
	})
}

// viewerGetsBoth has Ana watch two members who cannot reach each other.
func viewerGetsBoth(w *world, ana, ben, cy *peer) {
	ana.setViewer(true)
	saves(withLimit("250"))(ben)
	types(withLimit("300"))(cy)
	w.pass(longAbsence)
	w.link(ana, ben)
	w.link(ana, cy)
	if ana.text() != withLimit("250") {
		fail("while it waits, the viewer has %q", ana.text())
	}
}

func TestAViewerThatIsMadeAMemberPassesOnNoMixture(t *testing.T) {
	for _, wait := range []time.Duration{0, longAbsence} {
		eachCrossing(t, func(w *world, ana, ben, cy *peer) {
			viewerGetsBoth(w, ana, ben, cy)
			w.pass(wait)
			ana.setViewer(false)
			w.rest()
			expectConflict(w.meetAgain(), "limit = 250\n", "limit = 300\n")
		})
	}
}

func TestAViewersOwnMergeGivesWayToTheMembers(t *testing.T) {
	eachCrossing(t, func(w *world, ana, ben, cy *peer) {
		viewerGetsBoth(w, ana, ben, cy)
		w.pass(longAbsence)
		expectConflict(ana.screen.String(), "limit = 250\n", "limit = 300\n")
		ana.isolate()
		ana.quit()
		ana.start()
		types([]string{withLimit("250"), withLimit("3007"), "first()\n" + cy.text()}[w.random.IntN(3)])(cy)
		w.link(ben, cy)
		w.link(ana, cy)
		for _, edit := range [][2]string{{"", ""}, {"limit", "limits"}, {"250", "25"}, {"<<<<<<< ", ""}, {"=======\n", ""}, {"limit", "most"}} {
			types(strings.ReplaceAll(cy.screen.String(), edit[0], edit[1]))(cy)
			w.rest()
			if ana.text() != cy.text() {
				fail("the viewer has %q, and the room %q", ana.text(), cy.text())
			}
		}
	})
}

// Others fetch from such a peer, and find nothing to correct in a text that has all of theirs.
func TestAReadOnlyPeerPassesOnNoMixture(t *testing.T) {
	eachCrossing(t, func(w *world, ana, ben, cy *peer) {
		ana.quit()
		ana.readOnly = true
		ana.start()
		saves(withLimit("250"))(ben)
		saves(withLimit("300"))(cy)
		w.link(ana, ben)
		ben.quit()
		w.link(ana, cy)
		expectLines(w.meetAgain(), withLimit("250"), withLimit("300"))
	})
}
