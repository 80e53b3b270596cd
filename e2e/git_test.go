//go:build unix

package e2e

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const bensCredit = "Ben O'Neil $(touch ran) --amend <ben@example.org>"

// pushingPair returns two devices whose folders are clones of one remote. The room is to be the folder app, and top is the repository.
func pushingPair(t *testing.T, top string, files project) (ana, ben *sharer) {
	t.Parallel()
	needProgram(t, "git")
	ana, ben = newSharer(t, "ana", files), newSharer(t, "ben", nil)
	start := "cd " + top + "; git init -qb main; echo '.[!g]*' > .git/info/exclude; git remote add origin '" + ana.path(".origin") + "';"
	ana.script("git init -qb main --bare .origin; echo outside > outside;" + start + "git add .; git commit -qm start; git push -qu origin main")
	ben.script(start + "git fetch -q; git checkout -q main")
	return ana, ben
}

// git runs a script in the shared folder, where it finds esbt-edit.
func (s *sharer) git(script string) string {
	s.t.Helper()
	s.must(os.MkdirAll(s.path(".bin"), 0o755))
	return strings.TrimSpace(s.script(`ln -sf '` + binary + `' .bin/esbt-edit; PATH="$PWD/.bin:$PATH"; cd app; ` + script))
}

func (s *sharer) giveCredit(credit string) {
	s.write(".config/esbt-edit/config.toml", `co_author = "`+credit+`"`+"\n")
}

func (s *sharer) wantGit(script, want string) {
	s.t.Helper()
	if got := s.git(script); got != want {
		s.t.Errorf("at %s, %s gives %q, want %q", s.name, script, got, want)
	}
}

func TestAPairCommitsWithBothNamesAndCatchesUp(t *testing.T) {
	ana, ben := pushingPair(t, "app", project{"a.txt": "one\ntwo\nthree\n"})
	ana.git(recipe(t, "commit-msg"))
	a := ana.edit("--room", "app", "app", "app/a.txt")
	b := ben.edit("--room", "app", "--peer", a.addr(), "app", "app/a.txt")
	b.WaitText("in step")
	b.Press("ctrl+p")
	start := "main at " + ana.git("git rev-parse --short=8 HEAD")
	b.WaitFor("both branches", func(s termtest.Screen) bool { return strings.Count(s.String(), start) == 2 })
	b.Press("esc")
	b.WaitGone(start)
	b.Press("alt+x", "a")
	b.Type(bensCredit + "\r")
	b.WaitText("can credit you")
	b.Type("ben's\r")
	a.WaitText("1┃ben's")
	ana.waitFile("app/a.txt", "ben's\none\ntwo\nthree\n")
	ana.waitOutput("co-authors", bensCredit)

	ana.git("! GIT_EDITOR=true git commit -qav; git commit -qam Greet")
	ana.wantGit("git log -1 --format=%B; ls", "Greet\n\nCo-authored-by: "+bensCredit+"\n\na.txt")
	commit := ana.git("git rev-parse --short=8 HEAD")
	b.WaitText("ana committed " + commit)
	a.WaitText("1 ben's")
	a.Press("ctrl+end")
	a.Type("later\r")
	const want = "ben's\none\ntwo\nthree\nlater\n"
	ben.waitFile("app/a.txt", want)
	ana.git("git push -q")
	b.WaitText("ana pushed "+commit+" to main. Alt-X p catches up", "1┃ben's")
	before, _ := os.Stat(ben.at("a.txt"))
	b.Press("alt+x", "p")
	b.WaitText("Caught up with ana: main is at "+commit, "1 ben's", "5┃later")
	if after, err := os.Stat(ben.at("a.txt")); err != nil || !os.SameFile(before, after) || !after.ModTime().Equal(before.ModTime()) {
		t.Errorf("catching up wrote the file: %v", err)
	}
	ben.wantGit("git status -sb; git diff -U0 | tail -1", "## main...origin/main\n M a.txt\n+later")

	b.Press("alt+=")
	b.WaitText("Line 5 by ana", "5 + later")
	b.Type("r")
	ana.waitFile("app/a.txt", strings.TrimSuffix(want, "later\n"))

	ana.git("git branch secret HEAD^; git switch -q secret")
	b.Press("ctrl+p")
	b.WaitText("paused, off the room's branch")
	if strings.Contains(b.Output(), "secret") {
		t.Error("ben was told the name of a branch that the room is not on")
	}
}

func TestCatchUpLosesNothingAndLeavesTheRoomsFilesAlone(t *testing.T) {
	ana, ben := pushingPair(t, ".", project{"edited": "1\n", "removed": "2\n", "moved": "three\n", "staged": "4\n"})
	ben.join(ana.start()).waitLog("in step")
	ana.git("echo 11 > edited; git rm -q removed; git mv moved there; echo new | tee new > ../new; echo changed > ../outside; git add -A ..; git commit -qm all; git push -q")
	ben.waitLog("ana pushed")
	ana.git("echo later >> edited; echo later >> staged")
	want := project{"edited": "11\nlater\n", "there": "three\n", "new": "new\n", "staged": "4\nlater\n"}
	ben.waitFolder(want)
	ana.stop()
	ben.git("git add staged")

	const state = "git rev-parse HEAD; git ls-files -s ..; cat ../outside ../new || true"
	for _, c := range []struct{ do, refusal, undo string }{
		{"git commit -qm mine", "commits of its own", "git reset -q --soft HEAD^"},
		{"git add edited", "you have staged another version of app/edited", "git restore --staged edited"},
		{"echo mine > ../outside", "you may have changed too", "echo outside > ../outside"},
		{"echo mine > ../new; echo /new >> ../.git/info/exclude", "you have a file of your own there", "rm ../new"},
	} {
		before := ben.git(c.do + ";" + state)
		if r := ben.run("catch-up", "--room", "app"); r.code != 1 || !strings.Contains(r.stderr, c.refusal) {
			t.Errorf("after %s: %+v", c.do, r)
		}
		ben.wantGit(state+";"+c.undo, before)
	}

	ben.git(`for hook in reference-transaction post-index-change post-checkout; do
		printf '#!/bin/sh\ntouch "$HOME/ran"\n' > ../.git/hooks/$hook; chmod +x ../.git/hooks/$hook; done; rm -r ../.git/refs/remotes/origin`)
	ben.stop() // the command then opens the room itself
	if said := ben.git("esbt-edit catch-up"); !strings.Contains(said, "Updated outside the room: new, outside") {
		t.Errorf("it says %q", said)
	}
	ben.wantGit("find .. -name ran; git status -sb; cat ../outside", "## main...origin/main\n M edited\nM  staged\nchanged")
	ben.wantGit("esbt-edit catch-up", "main already has all that your partners have pushed")
	ben.start().roundTrip(ana.join(ben))
	ana.waitFolder(want)
	ben.waitFolder(want)
	ben.neverAsked()
}

func TestAPeersBranchIsNeverAnOption(t *testing.T) {
	ana, ben := pushingPair(t, "app", project{"a.txt": "one\n"})
	const branch = "--upload-pack=touch${IFS}ran;`id`"
	ana.git(`b='refs/heads/` + branch + `'; git update-ref "$b" HEAD; git symbolic-ref HEAD "$b"; git commit -qm more --allow-empty; git push -q origin "$b"`)
	ben.join(ana.start())
	before := ben.git("git rev-parse HEAD")
	eventually(t, func() error {
		if r := ben.run("catch-up", "--room", "app"); !strings.Contains(r.stderr, "ana pushed to "+branch+", and you are on main") {
			return errors.New(r.stdout + r.stderr)
		}
		return nil
	})
	ben.wantGit("git rev-parse HEAD; find .. -name 'ran*'", before)
}

func TestCoAuthorsAreThoseWhoseTextIsUncommitted(t *testing.T) {
	const ben, cai = "Co-authored-by: " + bensCredit, "Co-authored-by: Cai <cai@example.org>"
	anas, bens := pushingPair(t, "app", project{"a.txt": "one\ntwo\nthree\n"})
	cais, dees := newSharer(t, "cai", nil), newSharer(t, "dee", nil)
	anas.giveCredit("Ana <ana@example.org>")
	bens.giveCredit(bensCredit)
	cais.giveCredit("Cai <cai@example.org>")
	anas.start()
	for _, s := range []*sharer{bens, cais, dees} {
		s.join(anas).waitLog("in step")
	}
	anas.git("echo ana >> a.txt")
	bens.waitFile("app/a.txt", "one\ntwo\nthree\nana\n")
	anas.wantGit("esbt-edit co-authors", "")
	bens.git("echo ben >> a.txt")
	cais.write("app/new.txt", "cai's own file\n")
	anas.waitOutput("co-authors", ben+"\n"+cai+"\n")
	anas.waitFolder(project{"a.txt": "one\ntwo\nthree\nana\nben\n", "new.txt": "cai's own file\n"})
	anas.wantGit("git add new.txt; esbt-edit co-authors --staged", cai)
	anas.git(recipe(t, "commit-msg"))
	anas.wantGit("git commit -qm only a.txt; git log -1 --format=%B", "only\n\n"+ben)
	anas.git("git commit -qm rest")

	dees.waitFile("app/a.txt", "one\ntwo\nthree\nana\nben\n")
	dees.git("echo dee >> a.txt")
	anas.waitFile("app/a.txt", "one\ntwo\nthree\nana\nben\ndee\n")
	anas.git("git mv a.txt b.txt")
	bens.waitFile("app/b.txt", "one\ntwo\nthree\nana\nben\ndee\n")
	anas.stop()
	if r := anas.run("co-authors", "--room", "app"); r.code != 0 || r.stdout != "" || !strings.HasPrefix(r.stderr, "dee wrote some of this") {
		t.Errorf("with only dee's line uncommitted, in a renamed file: %+v", r)
	}
}

func TestWhatChangedInOneTextWhileIWasAway(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	paragraph := strings.Repeat("Much is said before the point. ", 20)
	ana.write("f", "mine to cut\n"+numbers(1, 50)+paragraph+"We ship on Friday")
	a := ana.edit(keeping()...)
	b := ben.edit(keeping("--peer", a.addr())...)
	b.WaitText("mine to cut")
	b.quit()
	a.Press("down", "down", "down", "down", "down", "ctrl+k", "ctrl+end", "ctrl+w")
	a.Type("Monday")
	ben.typeAlone(numbers(1, 50)+paragraph+"We ship on Friday", "ctrl+k")

	b = ben.edit(keeping("--peer", a.addr())...)
	b.WaitText("The text changed while you were away. Alt-?")
	b.Press("alt+?")
	if s := b.WaitText("Line 5, cut by ana", "- 5", "Line 50 by ana", "on Friday", "on Monday"); s.Contains("mine to cut") {
		t.Errorf("ben is shown his own change\n%s", s.Framed())
	}
	b.Press("enter")
	b.WaitText("5:1")
	b.WaitGone("while you were away")
	b.quit()
	b = ben.edit(keeping("--peer", a.addr())...)
	b.Press("alt+?")
	b.WaitText("Nothing changed while you were away")
}

func TestWhatChangedInAFolderLastsUntilItIsSeen(t *testing.T) {
	ana, ben := sharedPair(t, project{"edited": "to be kept\n", "removed": "soon gone\n"})
	ben.stop()
	ana.git("echo 'to be well kept' > edited; rm removed; echo all new > new")
	ana.waitOutput("cat edited", "well")
	eventually(t, func() error {
		if listed := ana.waitOutput("files", "new"); strings.Contains(listed, "removed") {
			return errors.New(listed)
		}
		return nil
	})
	ben.join(ana).waitFolder(project{"edited": "to be well kept\n", "new": "all new\n"})
	ben.stop()

	b := ben.edit("--room", "app", "--peer", ana.addr(), "app")
	b.WaitText("3 files changed while you were away")
	b.Press("alt+?")
	b.WaitText("edited by ana", "Line 1 by ana", "- to be kept", "+ to be well kept")
	b.Press("down")
	b.WaitText("+ all new")
	b.Press("down")
	b.WaitText("- soon gone")
	b.Type("d")
	b.WaitGone("while you were away")
	b.Press("alt+?")
	b.WaitText("Nothing changed while you were away")
}

func TestAFoldersAdviceBringsItsFiles(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("site/a.txt", "text\n")
	a := ana.edit("--room", "app", "--open", "--share-all", "site")
	s := a.WaitText("Nobody found yet", "esbt-edit --room app --peer "+a.addr())
	_, y, _ := s.Find("esbt-edit --room app --peer")
	ben.edit(append(strings.Fields(s.Row(y))[1:], "--open")...)
	ben.waitFile("site/a.txt", "text\n")
}

func TestSavingBringsBackTheFilesRemovedFolder(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit(d.write("a/b/f", "text\n"))
	if err := os.RemoveAll(d.path("a")); err != nil {
		t.Fatal(err)
	}
	e.WaitText("saving writes it again")
	e.Press("ctrl+s")
	d.waitFile("a/b/f", "text\n")
	e.WaitGone("saving writes it again")
}
