//go:build unix

package e2e

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

func TestAFurtherTerminalRunsItsOwnShellAndLeadsLikeAnyone(t *testing.T) {
	a, b := pairOnSums(t)
	a.device.env = append(a.device.env, "WHOSE=second")
	c := a.device.sit(".", "--room", "app", "--name", "cho", "app/long.txt")
	c.waitEditing("1001")
	c.runCommand("echo $WHOSE in ${PWD##*/}, notes.txt:1")
	for _, e := range []*editor{a, b} {
		e.WaitText("cho at ana's machine", "second in app", "done")
	}
	c.WaitText("your machine", "ana, ben watching")
	a.Press("alt+}")
	a.WaitText("a note")
	a.Press("alt+x", "l")
	c.WaitText("ana asks you to run the command again")

	c.goToLine150()
	c.Press("alt+x", "s")
	for _, e := range []*editor{a, b} {
		e.WaitText("Following cho", "1150")
	}
	c.WaitText("Followed by ana, ben")
	c.quit()
	for _, e := range []*editor{a, b} {
		e.WaitText("cho left")
		e.WaitGone("cho at ana's machine")
	}
}

func TestAViewerWhoComesLateWatchesAndAsksButNeverTypes(t *testing.T) {
	t.Parallel()
	ana, vic := newDevice(t, "ana"), newDevice(t, "vic")
	ana.write("notes.txt", "one\ntwo\n")
	a := ana.edit("--room", "notes", "notes.txt")
	a.runCommand("echo notes.txt:2:3: here-$((1+1)); cat")
	a.WaitText("here-2")
	v := vic.edit(ana.inviteTo(a, "--view")...)
	v.WaitText("ana's machine", "here-2", "viewer")
	a.WaitText("vic watching")
	v.Press("alt+}")
	v.WaitText("notes.txt:2, 1 of 1")
	v.Press("alt+x", "k")
	v.WaitText("a viewer cannot type")
	v.Press("alt+x", "s")
	v.WaitText("Only someone who may edit")
	v.Press("alt+x", "l")
	a.WaitText("vic asks you to run the command again")
	a.Press("alt+x", "y", "n")
	v.WaitText("ana said no")

	v.runCommand("echo own-$((1+2))")
	v.WaitText("own-3", "only you see this")
	a.Press("alt+o")
	a.Type("last\n")
	a.WaitText("last\nlast")
	if strings.Contains(a.Output(), "own-") {
		t.Error("ana was shown a viewer's terminal")
	}
}

func TestTheEmacsKeysRunAskAnswerAndFollow(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	for _, d := range []*device{ana, ben} {
		d.write(".config/esbt-edit/config.toml", "preset = \"emacs\"\n")
	}
	ana.write("notes.txt", "one\n")
	a := ana.edit("--room", "notes", "--open", "notes.txt")
	b := ben.edit("--room", "notes", "--open", "--peer", a.addr())
	b.WaitText("one", "in step")
	b.Press("ctrl+c", "f")
	a.WaitText("Followed by ben")
	a.Press("ctrl+c", "u")
	a.Type("echo up-$((1+1)); exec cat -v\n")
	b.WaitText("up-2")
	b.Press("ctrl+c", "k")
	a.WaitText("ben asks to type")
	a.Press("ctrl+c", "y", "n")
	b.WaitText("ana said no")
	a.Press("ctrl+x", "o")
	a.Press("ctrl+a", "ctrl+x", "ctrl+g", "enter") // the program's, since no key for terminals starts with them
	b.WaitFor("the echo and the copy", func(s termtest.Screen) bool { return strings.Count(s.String(), "^A^X^G") == 2 })
	a.Press("ctrl+c", "ctrl+c")
	b.WaitText("failed")
}
