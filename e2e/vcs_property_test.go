//go:build unix

package e2e

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// A repositorySetUp is one way to have a project under version control, with the commands that it takes.
type repositorySetUp struct {
	tool   string
	create string // in a folder that has the files, with a branch other that has the file offer.md
	dir    string // of the files, within the folder

	commit, pull, rename string   // none of which is a pause; a pull brings the line $LINE to the file pulled
	putBack              []string // each takes all that is not committed out of the tracked files
	leave, comeBack      string
}

func gitSetUp(before, after string) repositorySetUp {
	return repositorySetUp{
		tool:   "git",
		create: before + "git add -A; git commit -qm start; git switch -qc other; echo $X > offer.md; git add .; git commit -qm offer; git switch -q main\n" + after,
		commit: "git commit -qam work --allow-empty",
		pull: `git clone -q "$(git rev-parse --git-common-dir)" -b "$(git branch --show-current)" ~/up; (cd ~/up; echo $LINE > pulled; git commit -qam upstream)
			git pull -q --ff-only ~/up; rm -rf ~/up`,
		rename:   "git switch -qc $LINE",
		putBack:  []string{"git stash -q", "git restore .", "git reset -q --hard", "git checkout -q HEAD -- .", "git commit -qam undone; git reset -q --hard HEAD~"},
		leave:    "git switch -q other --discard-changes",
		comeBack: "git switch -q -",
	}
}

func repositorySetUps() map[string]repositorySetUp {
	const start = "git init -qb main\n"
	submodule := gitSetUp("cd sub;"+start, "cd ..;"+start+"git -c protocol.file.allow=always submodule add -q ./sub; git submodule absorbgitdirs; git commit -qm top")
	submodule.dir = "sub/"
	return map[string]repositorySetUp{
		"plain":       gitSetUp(start, ""),
		"split index": gitSetUp(start+"git config core.splitIndex true;", "git update-index --split-index"),
		"autocrlf":    gitSetUp(start+"git config core.autocrlf true; git config core.safecrlf false;", "rm a b c pulled; git restore ."),
		"work tree":   gitSetUp(start, "git switch -q --detach; cd ..; mv app first; git -C first worktree add -q ../app main"),
		"reftable":    gitSetUp("git init -qb main --ref-format=reftable\n", ""),
		"submodule":   submodule,
		"jj": {
			tool:    "jj",
			create:  "jj git init; jj commit -m start; jj bookmark create main -r @-; echo $X > offer.md; jj commit -m offer; jj bookmark create other -r @-; jj new main",
			commit:  "jj commit -m work; jj bookmark set main -r @-",
			putBack: []string{"jj new main", "jj restore", "jj abandon"},
			leave:   "jj log -r @ --no-graph -T change_id > ~/was; jj describe -m kept; jj new other", comeBack: "jj edit $(cat ~/was)",
		},
		"hg": {
			tool:    "hg",
			create:  "hg init; hg add; hg commit -m start; hg branch other; echo $X > offer.md; hg commit -Am offer; hg update default",
			commit:  "hg commit -m work || true",
			putBack: []string{"hg update -C .", "hg revert --all -C"},
			leave:   "hg update -C other", comeBack: "hg update default",
		},
	}
}

// needReftables returns a PATH whose git can make such a repository: ours, or the one that ESBT_NEW_GIT names.
func needReftables(t *testing.T) string {
	git := cmp.Or(os.Getenv("ESBT_NEW_GIT"), "git")
	if err := exec.Command(git, "init", "-q", "--ref-format=reftable", t.TempDir()).Run(); err != nil && os.Getenv("CI") == "" {
		t.Skip("it needs git 2.45 or later, on the PATH or in ESBT_NEW_GIT")
	} else if err != nil {
		t.Fatal(err)
	}
	found, _ := exec.LookPath(git)
	return "PATH=" + filepath.Dir(found) + ":" + os.Getenv("PATH")
}

// Ben writes, and Ana does what people do with version control. Whatever that is, Ben's folder changes only as they meant.
func TestVersionControlTakesNobodysWorkAndSendsNoOtherBranch(t *testing.T) {
	t.Parallel()
	for name, setUp := range repositorySetUps() {
		t.Run(name, func(t *testing.T) {
			needProgram(t, setUp.tool)
			var env []string
			if name == "reftable" {
				env = []string{needReftables(t)}
			}
			eachSeed(t, 1, func(t *testing.T, random *rand.Rand) {
				for range len(name) { // so that the set-ups differ in their steps too
					random.Uint64()
				}
				playVersionControl(t, random, setUp, env)
			})
		})
	}
}

func playVersionControl(t *testing.T, random *rand.Rand, setUp repositorySetUp, env []string) {
	const code = "func main() {\n\tstep()\n\n\tstep()\n}\n"
	want := project{setUp.dir + "a": code, setUp.dir + "b": "b\n" + code, setUp.dir + "c": "c\n", setUp.dir + "pulled": "first\n"}
	ana := newSharer(t, "ana", want)
	ana.sharesAll, ana.env = false, append(ana.env, env...)
	ana.inApp("X=" + unchosen + "\n" + setUp.create)
	ben := newChooser(t, "ben", "").join(ana.start())
	settled := func(s *sharer) {
		t.Helper()
		eventually(t, func() error {
			for path, text := range want.sorted() {
				if got := strings.ReplaceAll(contentOf(s.at(path)), "\r", ""); got != text {
					return fmt.Errorf("%s's %s holds %s", s.name, path, mismatch(got, text))
				}
			}
			return nil
		})
	}
	settled(ben)
	bensWork := func(step int) {
		path, line := setUp.dir+oneOf(random, "a", "b", "c"), oneOf(random, fmt.Sprint("ben ", step), "\tstep()")
		want[path] += line + "\n"
		appendTo(t, ben.at(path), line+"\n")
		settled(ana)
	}
	for step := range 5 {
		line := fmt.Sprint("step", step)
		run := func(script string) {
			t.Helper()
			closed := random.IntN(4) == 0
			t.Logf("ana, closed %v: %s", closed, script)
			if closed {
				ana.stop()
				defer ana.join(ben)
			}
			ana.inApp("cd ./" + setUp.dir + "; LINE=" + line + "\n" + script)
		}
		bensWork(step)
		switch random.IntN(4) {
		case 0, 1:
			run(oneOf(random, setUp.putBack...))
			ana.waitOutput("answer", "lost others' work")
			settled(ben)
			ana.answer("write-back")
		case 2:
			run(setUp.commit + "\n" + setUp.leave)
			ana.waitOutput("answer", "You switched to")
			before := ana.files()
			want[setUp.dir+"c"] += "meanwhile\n"
			appendTo(t, ben.at(setUp.dir+"c"), "meanwhile\n")
			ana.waitOutput("cat "+setUp.dir+"c", strings.ReplaceAll(want[setUp.dir+"c"], "\r", ""))
			ana.wantFolder(before)
			run(setUp.comeBack)
		default:
			asked := strings.Count(ana.log(), "Answer with")
			server := ana.server
			run(setUp.commit + "\n" + setUp.rename + "\n" + setUp.pull)
			if setUp.pull != "" {
				want[setUp.dir+"pulled"] = line + "\n"
			}
			settled(ben)
			if ana.server != server {
				asked = 0
			}
			ana.roundTrip(ben)
			if strings.Count(ana.log(), "Answer with") > asked {
				t.Fatal("ana was asked")
			}
		}
		settled(ana)
		settled(ben)
	}
	ben.neverAsked()
	ben.neverHad(unchosen)
}
