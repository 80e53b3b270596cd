//go:build unix

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
)

// Two people and a viewer go from a failing test to a commit that both have, and nobody leaves the editor.
func TestAPairAndAViewerMendATestAndCommit(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana, ben, cy := newDevice(t, "ana"), newDevice(t, "ben"), newDevice(t, "cy")
	origin := t.TempDir()
	ana.write("app/sum.txt", "sums\n2 and 2 is 5\n")
	ana.write("app/notes.txt", "a note\n")
	ana.write("app/check", check)
	ana.script("git init -qb main --bare '" + origin + "'; cd app; git init -qb main; git add .; git commit -qm Start; git remote add origin '" + origin + "'; git push -qu origin main")
	ana.script("cd app\n" + recipe(t, "commit-msg"))
	ben.script("git clone -q '" + origin + "' app")
	ana.write(".gitconfig", "[user]\nname = Ana\nemail = ana@example.org\n")
	ben.write(".gitconfig", "[user]\nname = Ben\nemail = ben@example.org\n")
	ana.env = []string{"PS1=ready> ", "PATH=" + filepath.Dir(binary) + ":" + os.Getenv("PATH")}

	invite := func(flags ...string) []string {
		return strings.Fields(ana.mustRun(append([]string{"invite", "--room", "app"}, flags...)...))[1:]
	}
	a := ana.edit("--room", "app", "app")
	a.addr()
	b, c := ben.edit(append(invite(), "app")...), cy.edit(append(invite("--view"), "app/")...)
	everyone := []*editor{a, b, c}
	for _, e := range everyone {
		e.WaitText("in step", "sum.txt")
	}
	b.Press("alt+x", "a")
	b.WaitText("Co-authored-by: Ben <ben@example.org>")
	b.Press("enter")

	a.runCommand("sh check")
	for _, e := range everyone {
		e.WaitText("FAIL", "sum.txt:2:12: wrong", "failed")
		e.Press("alt+}")
		e.WaitText("2 and 2 is 5", "2:12")
	}
	b.Press("delete")
	b.Type("4")
	b.Press("alt+x", "l")
	a.WaitText("ben asks you to run the command again", "2 and 2 is 4")
	a.Press("alt+x", "y", "y")
	for _, e := range everyone {
		e.WaitText("all is well", "2 and 2 is 4")
	}

	c.remark("always?")
	a.WaitText("cy (viewer) remarked: always?")
	b.WaitText("cy (viewer) remarked: always?")
	b.Press("alt+x", ";")
	b.Type("in base ten\n")
	c.WaitText("ben replied: in base ten")

	a.Press("alt+e")
	a.Type("git commit -qam Mend && git push -q\n")
	b.WaitText("ana pushed", "catches up")
	b.Press("alt+x", "p")
	b.WaitText("Caught up with ana")

	const want = "Ana <ana@example.org>: Mend\n\nCo-authored-by: Ben <ben@example.org>\n\n\nsum.txt\nsums\n2 and 2 is 4\n"
	for _, d := range []*device{ana, ben} {
		if got := d.script("cd app; git status --short; git show --name-only --format='%an <%ae>: %B'; cat sum.txt"); got != want {
			t.Errorf("%s has %s", d.name, mismatch(got, want))
		}
	}
	for _, e := range everyone {
		if got := e.device.remarks("app"); !strings.HasPrefix(got, "## sum.txt:2\n") || !strings.Contains(got, "in base ten") {
			t.Errorf("%s has the remarks\n%s", e.device.name, got)
		}
		if e.Exited() || strings.Contains(e.Output(), ansi.ResetModeAltScreenSaveCursor) {
			t.Errorf("%s has left the editor", e.device.name)
		}
	}
}
