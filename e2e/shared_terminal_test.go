//go:build unix

package e2e

import (
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// check is a test run in colour, which fails until sum.txt is mended.
const check = `if grep -q 'is 4' sum.txt; then printf '\033[32mall is well\033[m\n'; else printf '\033[31mFAIL\033[m\nsum.txt:2:12: wrong\nnotes.txt:1: see here\n'; exit 1; fi`

func pairOnSums(t *testing.T) (a, b *editor) {
	t.Helper()
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	for path, content := range (project{"sum.txt": "sums\n2 and 2 is 5\n", "notes.txt": "a note\n", "check": check, "long.txt": numbers(1001, 1300)}) {
		ana.write("app/"+path, content)
	}
	ana.env = []string{"PS1=ready> "}
	a = ana.edit("--room", "app", "--open", "--share-all", "app", "app/sum.txt")
	b = ben.edit("--room", "app", "--open", "--peer", a.addr(), "app/")
	ben.waitFile("app/check", check)
	b.WaitText("in step")
	return a, b
}

func (e *editor) runCommand(command string) {
	e.Press("f5")
	e.Type(command + "\n")
}

func TestAFailingTestIsSeenMendedAndRunAgainTogether(t *testing.T) {
	a, b := pairOnSums(t)
	a.runCommand("sh check")
	a.WaitText("your machine", "failed: exit status 1", "ben watching")
	s := b.WaitText("ana's machine  sh check", "sum.txt:2:12: wrong", "failed")
	if x, y, _ := s.Find("FAIL"); s.Cells[y][x].Style.Fg == nil {
		t.Errorf("FAIL has lost its colour\n%s", s.Framed())
	}
	b.Press("alt+}", "alt+}")
	b.WaitText("a note", "notes.txt:1, 2 of 2")
	b.Press("alt+{", "delete")
	b.Type("4")
	b.Press("alt+x", "l")
	a.WaitText("ben asks you to run the command again", "2 and 2 is 4")
	a.Press("alt+x", "y", "y")
	for _, e := range []*editor{a, b} {
		e.WaitText("all is well", "done")
		e.WaitGone("You asked")
	}

	a.Press("ctrl+end") // the disk is ahead of the command, however soon that follows a key
	a.Type("just typed")
	a.runCommand("tr a-z A-Z <sum.txt")
	b.WaitText("JUST TYPED")
	a.quit()
	b.WaitGone("ana's machine")
	again := a.device.edit("--room", "app", "app")
	again.Press("f5")
	again.WaitText("Run: tr a-z A-Z <sum.txt")
}

func TestAWatcherTypesOnlyWhileTheOwnerSaysYes(t *testing.T) {
	a, b := pairOnSums(t)
	b.find("sum", "2 and 2")
	a.Press("alt+e")
	a.Type("echo first-$((1+1))\n")
	b.WaitText("first-2")
	b.Press("alt+o")
	b.Type("early")
	b.Paste("early")
	b.WaitText("You watch ana's terminal")
	b.Press("alt+x", "k")
	a.WaitText("ben asks to type")
	a.Press("alt+x", "y")
	a.WaitText("a shell as you")
	a.Press("y")
	b.WaitText("ana lets you type")
	b.Type("echo $USER-$((1+2))\n")
	a.WaitText("ana-3", "ben can type in your terminal, as you")
	a.Press("alt+x", "u") // a prompt hides neither the yes nor its end
	a.WaitText("Run:", "ben types")
	a.Press("alt+!")
	b.WaitText("You no longer type")
	b.Type("late")
	b.WaitText("You watch ana's terminal")
	a.Press("esc")
	a.WaitGone("Run:")
	a.Type("echo last-$((2+2))\n")
	if s := b.WaitText("last-4"); s.Contains("early") || s.Contains("late") {
		t.Errorf("keys with no yes arrived\n%s", s.Framed())
	}
	a.Type("exit\n")
	b.WaitText("closed")
	b.Type("meant for the shell")
	b.Press("alt+o")
	b.Type("my ")
	a.device.waitFile("app/sum.txt", "my sums\n2 and 2 is 5\n")
}

func TestNoSequenceOfTheOutputReachesARealTerminal(t *testing.T) {
	a, b := pairOnSums(t)
	sequences := []string{
		"\x1b]52;c;c2VjcmV0\a", "\x1b]52;c;?\x1b\\", "\x1b]0;new title\a", "\x1b]2;new title\x1b\\", "\x1b]8;;http://link.invalid\x1b\\", "\x1b[21t",
		"\x1b[5n", "\x1bP$qm\x1b\\", "\x1bP+q544e\x1b\\", "\x1b]10;?\a", "\x1b_Gq=1;AAAA\x1b\\", "\x1bPtmux;\x1b\\", "\x1b[?1003h", "\x1b]1337;File=:\a",
	}
	a.device.write("output", strings.Repeat(strings.Join(sequences, "text\n"), 100)+"\n\x1b[2J\x1b[Hit has ended\n")
	a.Press("f5")
	a.Paste("stty -echo; cat ../output # \x1b]0;new title\a")
	a.Press("enter")
	for _, e := range []*editor{a, b} {
		e.WaitText("it has ended", "done")
		for _, sequence := range sequences {
			if strings.Contains(e.Output(), sequence) {
				t.Errorf("%q reached %s's terminal", sequence, e.device.name)
			}
		}
	}
}

func TestOutputScrollsBackAndIsCopiedOnAWatchersScreen(t *testing.T) {
	a, b := pairOnSums(t)
	a.runCommand("cat long.txt")
	b.WaitText("1300", "done")
	b.Press("alt+x", "e")
	b.WaitFor("the first rows", func(s termtest.Screen) bool { // which arrive after the last
		if !s.Contains("1001") {
			b.Press("ctrl+home")
		}
		return s.Contains("1001")
	})
	b.Press("shift+down", "shift+down", "ctrl+c")
	b.WaitText("Copied 2 lines")
	x, y, _ := b.Screen().Find("1003")
	b.find("notes", "a note")
	b.Press("ctrl+v")
	a.device.waitFile("app/notes.txt", "1001\n1002\na note\n")
	b.Drag(x+2, y, x+3, y+1)
	b.WaitText("Copied 2 lines")
	b.Press("alt+o", "ctrl+v")
	a.device.waitFile("app/notes.txt", "1001\n1002\n03\n100a note\n")
}

func TestVimRunsInThePaneAndAFollowerSeesItLarge(t *testing.T) {
	if _, err := exec.LookPath("vim"); err != nil {
		scenario.Unavailable(t, "vim is not installed")
	}
	a, b := pairOnSums(t)
	b.Press("alt+x", "f")
	a.Press("alt+e", "alt+x", "+")
	a.Type("vim -n -u NONE -N -c 'set ttimeoutlen=0' long.txt\n")
	for _, e := range []*editor{a, b} {
		e.WaitText("1001", "1019")
	}
	a.Press("down", "ctrl+a", "ctrl+e") // keys that are the editor's in a text
	b.WaitFor("vim to scroll", func(s termtest.Screen) bool { return s.Row(1) == "1003" && s.Row(2) == "1003" })
	a.Type(":wq\n")
	b.device.waitFile("app/long.txt", "1001\n1003\n"+numbers(1003, 1300))
}

func TestAPartnersFixArrivesWhileIAmInTheShell(t *testing.T) {
	a, b := pairOnSums(t)
	a.Press("alt+s")
	a.Type("until grep -q 'is 4' sum.txt; do sleep 0.05; done; echo arrived-$((1+1))\n")
	a.WaitText("only you see this", "until grep")
	b.find("sum", "2 and 2")
	b.Press("down", "end", "backspace")
	b.Type("4")
	a.WaitText("arrived-2")
	a.Type("exit\n")
	a.WaitText("2 and 2 is 4")
	a.Type("!")
	b.WaitText("!sums")
	if strings.Contains(b.Output(), "machine") || strings.Contains(b.Output(), "terminal") {
		t.Error("ben was shown ana's own shell")
	}
}

func TestAloneRunSavesFirstAndLeadsToAFileThatIsNotOpen(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("lib/b.txt", "one\ntwo\n")
	e := d.edit("a.txt")
	e.Type("lib/b.txt:2: here")
	e.runCommand("tr h H <a.txt")
	e.WaitText("2: Here", "done")
	e.Press("alt+}")
	e.Type("at ")
	e.WaitText("at two")
}

func TestKeysPassWhileOutputNeverEndsAndAStoppedWatcherSkipsIt(t *testing.T) {
	a, b := pairOnSums(t)
	a.runCommand("trap 'echo over-$((1+1)); exit' INT; while :; do cat long.txt; done")
	b.find("sum", "2 and 2")
	b.WaitText("running")
	a.Type("flooded ")
	b.WaitText("flooded sums")
	b.Signal(syscall.SIGSTOP)
	a.Type("and ")
	a.Press("alt+o", "ctrl+c")
	a.WaitText("flooded and sums", "over-2")
	b.Signal(syscall.SIGCONT)
	b.WaitText("flooded and sums", "over-2")
}

func TestANarrowWatcherGetsTheOwnersRowsCroppedAndScrollsSideways(t *testing.T) {
	a, b := pairOnSums(t)
	b.Resize(41, 24)
	a.runCommand(`echo "` + strings.Repeat("世", 30) + `"far-$((1+1)); echo next`)
	if s := b.WaitText(strings.Repeat("世", 20), "next"); s.Contains("far-2") {
		t.Errorf("the row is wrapped\n%s", s.Framed())
	}
	b.Press("alt+o", "right", "right", "right", "right", "right", "right", "right", "right")
	b.WaitText("世far-2")
	a.WaitText(strings.Repeat("世", 30) + "far-2")
}
