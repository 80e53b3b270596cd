//go:build unix

package e2e

import "testing"

func TestAGuestWatchesFollowsAndTypesOnlyAfterAYes(t *testing.T) {
	ana, v, _ := hostAndVisitor(t, project{"app/a.txt": numbers(1001, 1300)})
	a := ana.edit("--room", "app", "--share-all", "app", "app/a.txt")
	a.WaitText("1001")
	eve := v.enter(ana.guestLine(), "eve")
	eve.WaitText("1001")
	eve.Press("f5")
	eve.WaitText("cannot run commands")
	eve.Press("alt+x", "f")
	a.WaitText("Followed by eve")
	a.goToLine150()
	a.runCommand("echo a.txt:7: up-$((1+1)); exec tr a-z A-Z")
	eve.WaitText("1150", "anastasia's machine", "up-2")
	eve.Press("alt+o")
	eve.Type("early\n")
	eve.Press("alt+x", "k")
	a.WaitText("asks to type")
	a.Press("alt+x", "y", "y")
	eve.WaitText("lets you type")
	eve.Type("allowed\n")
	if s := a.WaitText("ALLOWED"); s.Contains("early") {
		t.Errorf("keys with no yes arrived\n%s", s.Framed())
	}
	eve.Press("alt+}")
	eve.WaitText("a.txt:7, 1 of 1")
	leave(t, eve)
	a.WaitGone("can type")
}
