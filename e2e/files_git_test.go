//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// needProgram skips for a user who lacks it, and fails in CI.
func needProgram(t *testing.T, name string) {
	t.Helper()
	if _, err := exec.LookPath(name); err != nil && os.Getenv("CI") == "" {
		t.Skip(name + " is not installed")
	} else if err != nil {
		t.Fatal(err)
	}
}

// scriptEnviron tells version control who the person is.
func (d *device) scriptEnviron() []string {
	env := append(d.environ(), "GIT_CONFIG_NOSYSTEM=1", "LC_ALL=C", "HGUSER="+d.name, "JJ_USER="+d.name, "JJ_EMAIL=a@example.org")
	return append(env, "GIT_AUTHOR_NAME="+d.name, "GIT_AUTHOR_EMAIL=a@example.org", "GIT_COMMITTER_NAME="+d.name, "GIT_COMMITTER_EMAIL=a@example.org")
}

// tryScript runs a script in the device's home folder.
func (d *device) tryScript(script string) (string, error) {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = d.home, d.scriptEnviron()
	output, err := cmd.CombinedOutput()
	return string(output), err
}

func (d *device) script(script string) string {
	d.t.Helper()
	output, err := d.tryScript(script)
	if err != nil {
		d.t.Fatalf("%s: %s: %v\n%s", d.name, script, err, output)
	}
	return output
}

// twoClones returns two devices whose home folders are clones of one repository, with f committed.
// More commands run at Ana's before the push.
func twoClones(t *testing.T, text, more string) (ana, ben *device) {
	t.Helper()
	needProgram(t, "git")
	ana, ben = newDevice(t, "ana"), newDevice(t, "ben")
	origin := t.TempDir()
	const start = "git init -qb main; echo '.*' > .git/info/exclude; git remote add origin "
	ana.write("f", text)
	ana.script("git init -qb main --bare '" + origin + "';" + start + "'" + origin + "'; git add f; git commit -qm start;" + more + "\ngit push -qu origin main")
	ben.script(start + "'" + origin + "'; git fetch -q; git checkout -q main")
	return ana, ben
}

const paused = "Paused: f"

func TestPullingWhatAnAbsentPeerTypedCountsOnce(t *testing.T) {
	t.Parallel()
	const start = "one cat\ntwo\nthree\n"
	for name, c := range map[string]struct {
		keys   []string
		pushed string
		then   []string // typed after the push
		want   string
	}{
		"a line":        {[]string{"end", "'\rnew"}, "one cat\nnew\ntwo\nthree\n", nil, ""},
		"a letter":      {[]string{"end", "left", "backspace", "'u"}, "one cut\ntwo\nthree\n", nil, ""},
		"a deletion":    {[]string{"down", "ctrl+k"}, "one cat\nthree\n", nil, ""},
		"then extended": {[]string{"end", "'\rnew"}, "one cat\nnew\ntwo\nthree\n", []string{"down", "end", "'er"}, "one cat\nnewer\ntwo\nthree\n"},
		"then removed":  {[]string{"end", "'\rnew"}, "one cat\nnew\ntwo\nthree\n", []string{"down", "ctrl+k"}, start},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := twoClones(t, start, "")
			cai := newDevice(t, "cai")
			cais := cai.serve(keeping()...)
			ana.serve(keeping("--peer", cais.addr())...)
			cai.waitFile("f", start)
			ben.typeAlone(c.pushed, c.keys...)
			ben.script("git commit -qam typed; git push -q")
			want := c.pushed
			if c.then != nil {
				want = c.want
				ben.typeAlone(want, c.then...)
			}
			ana.script("git pull -q")
			cai.waitFile("f", c.pushed)
			ben.serve(keeping("--peer", cais.addr())...)
			settleOn(t, want, ana, ben, cai)
		})
	}
}

func TestASwitchAndBackLeavesAnAbsentPeersEditsStanding(t *testing.T) {
	t.Parallel()
	const start = "one\ntwo\nthree\nfour\nfive\n"
	ana, ben := twoClones(t, start, "git switch -qc short; printf 'one\\nfive\\n' > f; git commit -qam short; git switch -q main")
	cai := newDevice(t, "cai")
	anas := ana.serve(keeping()...)
	cai.serve(keeping("--peer", anas.addr())...)
	cai.waitFile("f", start)
	const want = "one\ntwo and more\nfour\nfive\n"
	ben.typeAlone(want, "down", "end", "' and more", "down", "ctrl+k")
	ana.script("git switch -q short")
	anas.waitLog("You switched to short. The room is on main.*Answer with: esbt-edit answer --room notes stay-apart, or share")
	if got := cai.text("notes"); got != start {
		t.Errorf("cai has %q", got)
	}
	ana.script("git switch -q main")
	ben.serve(keeping("--peer", anas.addr())...)
	settleOn(t, want, ana, ben, cai)
}

// typedOverAStash returns Ben's editor, and Ana's, paused by a command that took his line out of her file.
func typedOverAStash(t *testing.T, command string) (ana, ben *device, anas, bens *editor) {
	t.Helper()
	ana, ben = twoClones(t, "start\n", "")
	anas = ana.edit(keeping()...)
	bens = ben.edit(keeping("--peer", anas.addr())...)
	bens.Type("typed\r")
	ana.waitFile("f", "typed\nstart\n")
	ana.script(command)
	anas.WaitText(paused)
	bens.Type("more\r")
	anas.WaitText("more")
	ana.waitFile("f", "start\n")
	return ana, ben, anas, bens
}

func TestAStashAndItsPopLoseNothing(t *testing.T) {
	t.Parallel()
	for _, restart := range []bool{false, true} {
		ana, ben, anas, bens := typedOverAStash(t, "git stash -q")
		if restart {
			anas.quit()
			anas = ana.edit(keeping("--peer", bens.addr())...)
			anas.WaitText(paused)
		}
		ana.script("git stash pop -q")
		anas.WaitGone(paused)
		settleOn(t, "typed\nmore\nstart\n", ana, ben)
	}
}

func TestTheAnswersToAPause(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ command, key, want string }{
		"share a reset":         {"git reset -q --hard", "s", "more\nstart\n"},
		"write over a checkout": {"git checkout -q -- f", "w", "typed\nmore\nstart\n"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben, anas, _ := typedOverAStash(t, c.command)
			anas.choose(c.key)
			settleOn(t, c.want, ana, ben)
		})
	}
}

func TestAnEditRightAfterAStashPausesAFileToo(t *testing.T) {
	t.Parallel()
	ana, ben := twoClones(t, "start\n", "")
	anas := ana.edit(keeping()...)
	ben.edit(keeping("--peer", anas.addr())...).Type("typed\r")
	ana.waitFile("f", "typed\nstart\n")
	ana.script("git stash -q; echo edited >> f")
	anas.WaitText(paused)
	anas.choose("w")
	settleOn(t, "typed\nstart\n", ana, ben)
}

// withBensLine returns two clones whose rooms are closed, and whose files begin with a line that Ben typed.
func withBensLine(t *testing.T, text string) (ana, ben *device) {
	ana, ben = twoClones(t, text, "")
	bens := ben.edit(keeping()...)
	anas := ana.serve(keeping("--peer", bens.addr())...)
	bens.Type("typed\r")
	ana.waitFile("f", "typed\n"+text)
	anas.stop()
	bens.quit()
	return ana, ben
}

func TestWhatGitDidWhileClosedPausesToo(t *testing.T) {
	t.Parallel()
	ana, _ := withBensLine(t, "start\n")
	ana.script("git stash -q")
	ana.serve(keeping()...).waitLog(paused)
	if got := ana.mustRun("answer", "--room", "notes"); !strings.Contains(got, "write-back") {
		t.Errorf("the question reads %q", got)
	}
	if r := ana.run("answer", "--room", "notes", "keep-both"); r.code != 2 {
		t.Errorf("an answer to another question gave %+v", r)
	}
	ana.mustRun("answer", "--room", "notes", "write-back")
	ana.waitFile("f", "typed\nstart\n")
}

func TestAFileThatABranchLacksIsLeftAlone(t *testing.T) {
	t.Parallel()
	ana, ben := twoClones(t, "start\n", "git switch -qc without; git rm -q f; git commit -qm none; git switch -q main")
	anas := ana.serve(keeping()...)
	ben.serve(keeping("--peer", anas.addr())...)
	ana.script("git switch -q without")
	anas.waitLog("You switched to without")
	appendTo(t, ben.path("f"), "more\n")
	ana.waitText("notes", "start\nmore\n")
	anas.stop() // which would have saved
	ana.script("test ! -e f; git switch -q main")
	ana.serve(keeping()...)
	ana.waitFile("f", "start\nmore\n")
}

func TestAFileTakesItsRoomAlongToAnotherBranch(t *testing.T) {
	t.Parallel()
	ana, ben := twoClones(t, "one\n", "git switch -qc longer; echo two >> f; git commit -qam longer; git switch -q main")
	anas := ana.edit(keeping()...)
	ben.serve(keeping("--peer", anas.addr())...)
	ana.script("git switch -q longer")
	anas.WaitText("You switched to longer")
	anas.choose("k")
	anas.WaitText("it is paused: you switched to longer")
	anas.quit()
	ben.waitText("notes", "one\n")
	anas = ana.edit(keeping("--peer", ben.serve("--room", "notes", "--open").addr())...)
	anas.WaitText("You switched to longer")
	anas.choose("s")
	ben.waitFile("f", "one\ntwo\n")
}

func TestAMergeANewBranchAndACommitNeedNoQuestion(t *testing.T) {
	t.Parallel()
	ana, ben := twoClones(t, "one\ntwo\n", "git switch -qc longer; echo three >> f; git commit -qam longer; git switch -q main")
	anas := ana.serve(keeping()...)
	ben.serve(keeping("--peer", anas.addr())...)
	ana.script("git merge -q longer")
	ben.waitFile("f", "one\ntwo\nthree\n")
	anas.stop()
	anas = ana.serve(keeping("--peer", ben.serve("--room", "notes", "--open").addr())...)
	ana.script("git switch -qc mine; printf 'one\\nthree\\n' > f; git commit -qam shorter")
	ben.waitFile("f", "one\nthree\n")
	if strings.Contains(anas.log(), "Answer with") {
		t.Error("ana was asked")
	}
}

// recipe is the block of docs/reference/files.md or git.md that has this line.
func recipe(t *testing.T, line string) string {
	t.Helper()
	for _, block := range fencedBlock.FindAllString(contentOf("../docs/reference/files.md")+contentOf("../docs/reference/git.md"), -1) {
		if strings.Contains(block, line) {
			_, body, _ := strings.Cut(strings.TrimSuffix(strings.TrimSpace(block), "```"), "\n")
			return body
		}
	}
	t.Fatalf("the reference has no block with %q", line)
	return ""
}

func TestARoomOfOneTextCatchesUpWhereAPullRefuses(t *testing.T) {
	t.Parallel()
	ana, ben := twoClones(t, "start\n", "")
	e := ana.edit(keeping()...)
	bens := ben.serve(keeping("--peer", e.addr())...)
	e.Type("typed\r")
	ana.waitFile("f", "typed\nstart\n")
	ana.script("echo other > g; git add g; git commit -qam typed; git push -q")
	e.Type("later\r")
	ben.waitFile("f", "typed\nlater\nstart\n")
	if output, err := ben.tryScript("git pull"); err == nil || !strings.Contains(output, "would be overwritten") {
		t.Errorf("a plain pull gave %v\n%s", err, output)
	}
	bens.waitLog("ana pushed .* to main; `esbt-edit catch-up`")
	ben.mustRun("catch-up", "--room", "notes")
	if diff := ben.script("git diff"); !strings.HasSuffix(diff, "\n typed\n+later\n start\n") || contentOf(ben.path("g")) != "other\n" {
		t.Errorf("after catching up, ben's changes are\n%s", diff)
	}
	settleOn(t, "typed\nlater\nstart\n", ben, ana)
	if strings.Contains(bens.log(), paused) {
		t.Error("ben was asked")
	}
}

func TestAPullBetweenAStashAndItsPopEndsThePause(t *testing.T) {
	t.Parallel()
	const rest = "1\n2\n3\n4\n"
	ana, ben := withBensLine(t, rest+"old\n")
	anas := ana.serve(keeping()...)
	ben.write("f", rest+"new\n")
	ben.script("git commit -qam new; git push -q")
	ana.script("git stash push -q f")
	anas.waitLog(paused)
	ana.script("git pull -q; git stash pop -q")
	ana.waitText("notes", "typed\n"+rest+"new\n")
}
