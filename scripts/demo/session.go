//go:build linux

package main

import "time"

// session is what the film shows. Its pauses are for the viewer's eyes.
func session(ana, ben, cy pane) film {
	ana.WaitText("ben asks to join")
	ben.WaitText("ana asks to join")
	ben.WaitText("offering") // a notice of the first start, which passes
	ben.WaitGone("offering")
	ana.WaitGone("offering")
	stop := record(ana, ben, cy)
	pause(1)
	for _, key := range []string{"ctrl+p", "y"} {
		ana.Press(key)
		ben.Press(key)
		pause(1.5)
	}
	ben.WaitText("in step")

	ana.Press("f5")
	ana.write("go test\n")
	for _, p := range []pane{ana, ben, cy} {
		p.WaitText("greet_test.go:6", "failed")
	}
	pause(2)
	for _, p := range []pane{ben, ana, cy} {
		p.Press("alt+}")
		pause(0.5)
	}
	ben.Press("end", "left", "left")
	pause(1)
	ben.write("!")
	pause(1)
	ben.Press("alt+x", "l")
	ana.WaitText("ben asks you to run")
	pause(1.5)
	ana.Press("alt+x", "y")
	pause(1.5)
	ana.Press("y")
	ben.WaitText("PASS")
	pause(2)

	cy.Press("alt+;")
	cy.write("And with no name?\n")
	ben.WaitText("remarked")
	pause(1.5)
	ben.Press("alt+x", ";")
	pause(0.7)
	ben.write("Good one, that is next\n")
	cy.WaitText("ben replied")
	pause(1.5)

	ana.Press("esc")
	cy.Press("esc")
	pause(0.3)
	ana.Press("alt+e")
	ana.WaitText("\n$")
	ana.write("git commit -qam 'Mend the test' && git push -q\n")
	ben.WaitText("ana pushed")
	ana.write("git log -1 --format=%B\n")
	ben.WaitText("Co-authored-by: ben")
	pause(2)
	ben.Press("alt+x", "p")
	ben.WaitText("Caught up")
	pause(1.1)
	return stop()
}

func pause(seconds float64) { time.Sleep(time.Duration(seconds * float64(time.Second))) }

func (p pane) write(text string) {
	for _, r := range text {
		if r == '\n' {
			pause(0.5)
		}
		p.Type(string(r))
		pause(0.06)
	}
}
