package simulator

import (
	"fmt"
	"strings"
	"testing"
)

// These are merges in which both sides deleted something, so that neither can say what stood there.

func expectConflict(text string, versions ...string) {
	if strings.Count(text, "=======\n") != len(versions)-1 {
		fail("want %d versions in %q", len(versions), text)
	}
	for _, version := range versions {
		if strings.Count(text, "\n"+version) != 1 {
			fail("want %q once in %q", version, text)
		}
	}
}

// tell plays a story that begins with all in touch.
func tell(t *testing.T, peers int, text string, story func(w *world, ana, ben *peer)) {
	t.Helper()
	trace, err := play(Schedule{Peers: peers, file: "a.go", text: text}, func(w *world) {
		w.rest()
		story(w, w.peers[0], w.peers[1])
	})
	if err != nil {
		t.Errorf("%v\n%.3000s", err, trace)
	}
}

func TestTwoWhoReplaceAllOfALaterLineConflict(t *testing.T) {
	const open = "a\n<<<<<<< ana\n%s=======\ntheirs\n>>>>>>> ben\nb\n"
	for _, frame := range []string{"a\n%sb\n", open} {
		for _, first := range []string{"", "\n"} {
			for _, way := range []func(string) func(*peer){saves, types} {
				tell(t, 2, fmt.Sprintf(frame, first), func(w *world, ana, ben *peer) {
					types(fmt.Sprintf(frame, "1\n"))(ana)
					w.rest()
					w.pass(longAbsence)
					ana.isolate()
					way(fmt.Sprintf(frame, "2\n"))(ana)
					way(fmt.Sprintf(frame, "3\n"))(ben)
					w.rest()
					w.pass(longAbsence)
					if frame == open {
						expectConflict(w.meetAgain(), "2\n", "3\n", "theirs\n")
					} else {
						expectConflict(w.meetAgain(), "2\n", "3\n")
					}
				})
			}
		}
	}
}

func TestReplacingAllOfALineThatAnotherDeletesIsAConflict(t *testing.T) {
	typing := func(e edit) func(*peer) { return func(p *peer) { p.typeEdit(e) } }
	for _, deletes := range []func(*peer){saves("a\nb\n"), typing(edit{2, 4, ""}), typing(edit{1, 4, ""})} {
		for _, replaces := range []func(*peer){saves("a\nnew\nb\n"), typing(edit{2, 3, "new"}), typing(edit{2, 4, "new\n"})} {
			text, _, err := apart("a.go", "a\nold\nb\n", 1, replaces, deletes)
			if err != nil || !hasMarkers(text) || strings.Count(text, "\nnew\n") != 1 {
				t.Errorf("got %q: %v", text, err)
			}
		}
	}
}

// The save's correction writes the line's end anew, just as the key deletes the old one.
func TestALineThatAKeyDeletesStaysGoneWhenASaveCrossesIt(t *testing.T) {
	tell(t, 2, "a\nb\n1\nc\n", func(w *world, ana, ben *peer) {
		types("a\nb\n2\nc\n")(ana)
		w.deliver(10)
		ana.typeEdit(edit{4, 2, ""})
		ben.put("b\nc\n", false)
		ben.tick()
		ben.finishWork()
		if text := w.meetAgain(); text != "b\nc\n" {
			fail("got %q", text)
		}
	})
}

func TestADeletionCountsHoweverMuchFollowsIt(t *testing.T) {
	var rest strings.Builder
	for i := range 400 {
		fmt.Fprintf(&rest, "f(%d, old)\n", i)
	}
	for name, later := range map[string]func(*peer){
		"keys": func(p *peer) { types(strings.ReplaceAll(p.text(), ", old", ""))(p) },
		"saves": func(p *peer) {
			for range 70 {
				saves(strings.Replace(p.text(), ", old", "", 1))(p)
				p.rest()
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			for _, way := range []func(string) func(*peer){saves, types} {
				tell(t, 2, "a\nx = 5\n"+rest.String(), func(w *world, ana, ben *peer) {
					types("a\nx = -5\n" + rest.String())(ana)
					w.rest()
					w.pass(longAbsence)
					ana.isolate()
					for p, line := range []string{"x = 5\n", "x = 7\n"} {
						way("a\n" + line + rest.String())(w.peers[p])
						w.rest()
						later(w.peers[p])
					}
					ana.quit()
					ben.quit()
					expectConflict(w.meetAgain(), "x = 5\n", "x = 7\n")
				})
			}
		})
	}
}

func TestADeletionCountsAfterItsTypistHasLeft(t *testing.T) {
	tell(t, 3, "a\nx = 5\n", func(w *world, ana, ben *peer) {
		types("a\nx = 1-5\n")(ana)
		w.rest()
		w.pass(longAbsence)
		ben.isolate()
		ana.typeEdit(edit{7, 1, ""})
		ben.typeEdit(edit{6, 3, "7"})
		w.pass(0)
		w.pass(longAbsence)
		ana.quit()
		w.link(ben, w.peers[2])
		expectConflict(ben.text(), "x = 15\n", "x = 7\n")
	})
}
