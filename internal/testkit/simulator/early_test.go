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
				if cy.receive(sent[1]); cy.screen.String() != limits {
					fail("the later keys alone made %q", cy.screen)
				}
				if cy.receive(sent[0]); cy.screen.String() != "ab"+limits {
					fail("both made %q", cy.screen)
				}
			})
			if err != nil {
				t.Fatalf("%v\n%s", err, trace)
			}
		})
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
	} {
		if trace, err := Run(Generate(seed)); err != nil {
			t.Errorf("%s: %v\n%s", fault, err, trace)
		}
	}
}
