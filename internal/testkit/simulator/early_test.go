package simulator

import "testing"

func TestKeysWaitForThoseThatTheyBuildOn(t *testing.T) {
	for name, story := range map[string]func(ana, ben *peer){
		"their typist's": func(ana, _ *peer) {
			ana.typeEdit(edit{0, 0, "a"})
			ana.typeEdit(edit{1, 0, "b"})
		},
		"the text that they delete": func(ana, ben *peer) {
			ana.typeEdit(edit{0, 0, "ax"})
			ben.receive(ana.inFlight[0])
			ben.typeEdit(edit{1, 1, "b"})
		},
	} {
		t.Run(name, func(t *testing.T) {
			trace, err := play(Schedule{Peers: 3, text: limits}, func(w *world) {
				w.rest()
				story(w.peers[0], w.peers[1])
				cy := w.peers[2]
				var sent []message
				for _, m := range w.inFlight {
					if m.kind == keys && m.to == cy.index {
						sent = append(sent, m)
					}
				}
				cy.receive(sent[1])
				if cy.screen.String() != limits {
					fail("the later keys alone made %q", cy.screen)
				}
				cy.receive(sent[0])
				if cy.screen.String() != "ab"+limits {
					fail("both made %q", cy.screen)
				}
			})
			if err != nil {
				t.Fatalf("%v\n%s", err, trace)
			}
		})
	}
}

func TestKeysWaitForWhatTheirTypistDidWhileAway(t *testing.T) {
	const start, changed = "a = 1\nz = 9\n", "a = 1\nm = 5\nz = 9\n"
	for name, work := range map[string]func(*peer){
		"a save":              saves(changed),
		"a save while closed": func(p *peer) { p.quit(); saves(changed)(p); p.start() },
		"an earlier run":      func(p *peer) { types(changed)(p); p.quit(); p.start() },
	} {
		for _, bare := range []bool{false, true} {
			trace, err := play(Schedule{Peers: 2, BareKeys: bare, file: "a.go", text: start}, func(w *world) {
				w.rest()
				w.pass(longAbsence)
				ana, ben := w.peers[0], w.peers[1]
				ana.isolate()
				work(ana)
				w.rest()
				clear(w.cut)
				types("a = 1\nm = 56\nz = 9\n")(ana)
				types("a = 1\nm = 567\nz = 9\n")(ana)
				w.deliver(len(w.inFlight))
				if ben.screen.String() != start {
					fail("the keys alone made %q", ben.screen)
				}
				if text := w.meetAgain(); text != "a = 1\nm = 567\nz = 9\n" {
					fail("got %q", text)
				}
			})
			if err != nil {
				t.Errorf("%s, bare keys %v: %v\n%s", name, bare, err, trace)
			}
		}
	}
}

func TestRareSchedulesThatOnceFailed(t *testing.T) {
	for seed, fault := range map[uint64]string{
		106189: "keys that overtook their typist's brought a word back",
		108685: "keys that overtook the text that they delete did so",
		106698: "two copies of a line stayed between twins, and nobody was told",
		117299: "each side's copy of a version gave way to the other's",
		404459: "a changed line that another had deleted stayed beside a twin, and nobody was told",
		413863: "a correction moved a line just as a key changed it, and both stayed",
		104492: "a line end that both sides deleted brought a word back",
		103444: "two changes to one line within a conflict both stayed",
		204817: "a line was moved for no reason, just as a key deleted it",
		406441: "a key overtook the change that its typist's file had brought",
		503003: "a twin stayed twice, since the line beside it was repeated",
		503132: "a crash parted a file's change from its base, and a line came twice",
	} {
		if trace, err := Run(Generate(seed)); err != nil {
			t.Errorf("%s: %v\n%s", fault, err, trace)
		}
	}
}
