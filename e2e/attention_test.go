//go:build unix

package e2e

import (
	"fmt"
	"strings"
	"testing"
)

func (e *editor) goToLine150() {
	e.Press("ctrl+l")
	e.Type("150\n")
	e.WaitText("150:1")
}

func TestAFollowerScrollsAlongAndTypesWhereTheyLook(t *testing.T) {
	a, b := pairOnSums(t)
	a.find("long", "1001")
	a.goToLine150()
	b.find("notes", "a note")
	b.Press("ctrl+e")
	b.Type("follow\n")
	b.WaitText("Following ana", "1150")
	a.WaitText("Followed by ben")
	a.Wheel(10, 5, 25)
	eventually(t, func() error {
		hers, his := a.Screen(), b.Screen()
		if top, _, _ := strings.Cut(hers.Row(1), "  "); !strings.HasPrefix(top, "2") || !strings.HasPrefix(his.Row(1), top) {
			return fmt.Errorf("ana and ben are not both past line 200, at one row\n%s\n%s", hers.Framed(), his.Framed())
		}
		return nil
	})
	a.Press("right")
	b.WaitText("1150")
	b.Type("here")
	a.device.waitFile("app/long.txt", numbers(1001, 1149)+"1here150\n"+numbers(1151, 1300))
	a.WaitGone("Followed by")
	b.Press("alt+(")
	b.Type("back: ")
	a.device.waitFile("app/notes.txt", "back: a note\n")

	b.Press("alt+)")
	b.WaitText("You are with ana", "150:2")
}

func TestAFollowerSeesTheTerminalAsItsLeaderDoes(t *testing.T) {
	a, b := pairOnSums(t)
	a.runCommand("cat long.txt")
	b.WaitText("1300", "done")
	b.Press("alt+x", "w")
	b.WaitText("1 terminal")
	b.Press("alt+x", "f")
	b.WaitText("1300", "2 and 2")
	a.Press("alt+o", "ctrl+home")
	b.WaitText("1001")
	a.Press("alt+x", "w")
	b.WaitGone("ana's machine")
}

func TestASummonsMovesEveryoneButAsksATypist(t *testing.T) {
	a, b := pairOnSums(t)
	b.Press("alt+x", "f") // which also shows that each has heard of the other's screen
	a.WaitText("Followed by ben")
	b.find("notes", "a note")
	a.WaitGone("Followed by ben")
	a.find("long", "1001")
	a.goToLine150()
	a.Press("alt+x", "s")
	b.WaitText("Following ana", "1150")

	b.Press("alt+(")
	b.WaitText("a note")
	a.WaitGone("Followed by ben")
	b.Type("still ")
	b.WaitText("still a note")
	a.Press("alt+x", "s")
	b.WaitText("ana calls everyone over. Alt-) to go")
	b.Type("mine: ")
	a.device.waitFile("app/notes.txt", "still mine: a note\n")
	b.Press("alt+)")
	b.WaitText("Following ana", "1150")
}

func TestTheCommandsInviteAndAPartnerIsSaidToHaveLeft(t *testing.T) {
	a, b := pairOnSums(t)
	b.Press("ctrl+e")
	b.Type("invite\n")
	b.WaitText("esbt-edit --join")
	b.Press("esc")
	b.WaitGone("esbt-edit --join")
	a.quit()
	b.WaitText("ana left", "alone")
	b.find("notes", "a note")
	b.WaitText("ana left")
	a.device.edit("--room", "app", "--open", "--peer", b.addr(), "app")
	b.WaitGone("ana left")
}
