//go:build unix

package e2e

import (
	"bufio"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/attach/plugin/protocol"
	"github.com/esbt-edit/esbt-edit/internal/testkit/plugmodel"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

const lostWork = "lost others' work"

// twoRepositories returns two clones in step, with default settings. The script runs at Ana's, on main, before the cloning.
func twoRepositories(t *testing.T, script string) (ana, ben *sharer) {
	t.Helper()
	needProgram(t, "git")
	ana = newChooser(t, "ana", `printf 'one\ntwo\nthree\n' > f; put g;`+commitAll+script)
	ben = newChooser(t, "ben", "git clone -q '"+ana.at(".")+"' .")
	ben.join(ana.start()).waitLog("the folder is in step")
	return ana, ben
}

// appendAndWait has one add a line, and waits until the other's file has it.
func (s *sharer) appendAndWait(other *sharer, path, line string) {
	s.t.Helper()
	appendTo(s.t, s.at(path), line+"\n")
	other.waitFile("app/"+path, contentOf(s.at(path)))
}

func TestOneAnswerTakesTheRoomAlongToAnotherBranch(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "git switch -qc hotfix; put offer.md; echo one > f; git rm -q g; git add .; git commit -qm fix; git switch -q main")
	ben.appendAndWait(ana, "f", "ben")
	onMain := ben.files()
	ana.inApp("git stash -q; git switch -q hotfix; echo fixed >> f")
	question := ana.waitOutput("answer", "You switched to hotfix. The room is on main")
	if strings.Index(question, "stay-apart") > strings.Index(question, "  share") {
		t.Errorf("the first answer is not the harmless one:\n%s", question)
	}
	ana.answer("stay-apart")
	ana.waitLog("the folder is paused: you switched to hotfix")
	ana.stop()
	ben.wantFolder(onMain)
	ana.join(ben).answer("share", "You switched to hotfix")
	ben.waitFolder(named("offer.md").with("f", "one\nfixed\n"))
	ana.roundTrip(ben)
	ana.waitOutput("answer", "No question")
}

func TestASwitchToABranchAtTheSameCommitPausesToo(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "git switch -qc feature")
	ana.inApp("git switch -q main; echo hunter2 >> f; git commit -qam hotfix")
	ana.waitOutput("answer", "You switched to main. The room is on feature")
	ana.inApp("git switch -q feature")
	ana.waitOutput("answer", "No question")
	ana.roundTrip(ben)
	ben.neverHad("hunter2")
}

func TestANewBranchFromAnEarlierCommitIsASwitch(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"git switch -qc hotfix main", "git switch -q main; git switch -qc hotfix"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			ana, ben := twoRepositories(t, "git switch -qc feature")
			ana.appendAndWait(ben, "f", "feature")
			ana.stop()
			ana.inApp("git commit -qam work;" + command + "; echo hunter2 >> g; git commit -qam hotfix")
			ana.join(ben).waitOutput("answer", "You switched to hotfix. The room is on feature")
			ana.inApp("git switch -q feature")
			ana.waitOutput("answer", "No question")
			ana.roundTrip(ben)
			ben.waitFile("app/f", "one\ntwo\nthree\nfeature\n")
			ben.neverHad("hunter2")
		})
	}
}

func TestRenamingTheRoomsBranchIsNoSwitch(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "git init -qb first; put f; git add f")
	ben := newChooser(t, "ben", "").join(ana.start())
	ben.waitFile("app/f", "f\n")
	for _, name := range []string{"second", "third"} {
		ana.inApp("git commit -qam work; git branch -M " + name)
		ana.appendAndWait(ben, "f", name)
	}
	ana.neverAsked()
}

func TestFollowingAPeerToHerBranchKeepsHerWork(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "git switch -qc release; echo release >> g; git commit -qam release; git switch -q main")
	ana.inApp("git switch -q release")
	ana.answer("share", "You switched to release")
	ben.waitLog("ana took the room to the branch release")
	ana.appendAndWait(ben, "f", "ana")
	want := ana.files()
	ben.waitFolder(want)
	ana.roundTrip(ben) // a save that git interrupts is made again, with no question
	ben.inApp("git switch -qf release")
	ben.answer("share", "You switched to release, where ana has taken the room")
	ben.answer("write-back", "1 file "+lostWork)
	ben.waitFolder(want)
	ana.wantFolder(want)
}

func TestACloneThatIsAheadCombinesWithNoFurtherQuestion(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "put f g;"+commitAll)
	ben := newChooser(t, "ben", "git clone -q '"+ana.at(".")+"' .; echo newer >> f; git commit -qam newer")
	ben.join(ana.start()).answer("combine")
	ana.waitFile("app/f", "f\nnewer\n")
	ana.neverAsked()
}

func TestARepositoryThatBecomesASubmoduleIsShared(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "")
	ana.inApp("mkdir lib; cd lib; put t;" + commitAll)
	ana.waitLog("not shared: lib/t")
	ana.inApp("git -c protocol.file.allow=always submodule add -q ./lib")
	ben.waitFile("app/lib/t", "t\n")
}

func TestAWaitingFileSaysThatItHidesAPeers(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "")
	ana.inApp("echo hunter2 > notes")
	ana.waitLog("not shared: notes")
	ben.inApp("put notes; git add notes")
	ana.waitLog("a peer has another notes, and yours is in its way")
	ana.inApp("mv notes mine")
	ana.waitFile("app/notes", "notes\n")
	ben.neverHad("hunter2")
}

func TestAConflictIsNamedAndWorkedOnTogether(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"rebase", "merge"} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			ana, ben := twoRepositories(t, "git switch -qc upstream; echo upstream >> f; git commit -qam theirs; git switch -q main")
			ben.appendAndWait(ana, "f", "ben")
			ana.inApp("git commit -qam ours; ! git " + command + " upstream")
			conflict := contentOf(ana.at("f"))
			question := ana.waitOutput("answer", "a "+command+" stopped at a conflict", "It is in f.")
			if !regexp.MustCompile(`\.\n +share +work on it together`).MatchString(question) {
				t.Errorf("the question is\n%s", question)
			}
			ben.waitFile("app/f", "one\ntwo\nthree\nben\n")
			ana.answer("share")
			ben.waitFile("app/f", conflict)
			const resolved = "one\ntwo\nthree\nupstream\nben\n"
			ben.write("app/f", resolved)
			ana.waitFile("app/f", resolved)
			ana.inApp("git add f; GIT_EDITOR=true git " + command + " --continue")
			ana.roundTrip(ben)
			ana.waitOutput("answer", "No question")
			ben.waitFile("app/f", resolved)
		})
	}
}

func TestAChangeWhileTheRoomWasClosedAsksBeforeItTakesAPeersLine(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "")
	ana.appendAndWait(ben, "f", "ana")
	ben.appendAndWait(ana, "g", "ben")
	ben.stop()
	ben.inApp("git restore f g; echo edited >> f")
	ben.join(ana).waitOutput("answer", "1 file "+lostWork, ". f: ")
	ana.waitFolder(project{"f": "one\ntwo\nthree\nana\n", "g": "g\n"}) // his own line needs no question
	ben.answer("share")
	ana.waitFile("app/f", "one\ntwo\nthree\nedited\n")
}

func TestAnEditRightAfterAPutBackDoesNotHideIt(t *testing.T) {
	t.Parallel()
	for name, setUp := range repositorySetUps() {
		if name != setUp.tool && name != "plain" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			needProgram(t, setUp.tool)
			ana := newChooser(t, "ana", "put f;"+setUp.create)
			ben := newChooser(t, "ben", "").join(ana.start())
			ben.waitFile("app/f", "f\n")
			for _, command := range setUp.putBack {
				ben.appendAndWait(ana, "f", "ben")
				want := contentOf(ben.at("f"))
				ana.inApp(command + "; echo edited >> f")
				ana.answer("write-back", "1 file "+lostWork)
				ana.waitFile("app/f", want)
				ben.waitFile("app/f", want)
			}
		})
	}
}

func TestADeletionInAnEditorNeedsNoQuestion(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, "")
	ben.appendAndWait(ana, "f", "ben\nand more")
	ana.inApp("git add f; git status; sed -i /ben/d f; echo debug >> g")
	ben.waitFolder(project{"f": "one\ntwo\nthree\nand more\n", "g": "g\ndebug\n"})
	ana.inApp("sed -i /debug/d g; git commit -qam work; git rm -q f")
	ben.waitFolder(named("g"))
	ana.neverAsked()
}

func TestAPeersUncommittedFileGoesOnlyByAYes(t *testing.T) {
	t.Parallel()
	ana, ben := twoRepositories(t, `printf '\0old' > logo; git add logo; git commit -qm logo`)
	ben.inApp(`put new/text; printf '\0new' | tee logo new/binary; git add .`)
	want := ben.files()
	ana.waitFolder(want)
	ana.inApp("git clean -qfd; git restore logo")
	ana.answer("write-back", "3 files "+lostWork, "logo, new/binary, new/text")
	ana.waitFolder(want)
	ben.wantFolder(want)
	ana.inApp("git stash -qu")
	ana.answer("share", "3 files "+lostWork)
	ben.waitFolder(want.with("new/text", absent, "new/binary", absent, "logo", "\x00old"))
}

func TestAnOutsideEditorsReloadTakesNobodysWork(t *testing.T) {
	t.Parallel()
	for command, question := range map[string]string{"git stash -q": lostWork, "git switch -qf other": "You switched"} {
		for _, late := range []bool{false, true} {
			t.Run(fmt.Sprint(command, late), func(t *testing.T) {
				t.Parallel()
				ana, ben := twoRepositories(t, "git branch other")
				code := ana.outsideEditor("vscode", "app")
				b := code.open("app/f")
				ben.appendAndWait(ana, "f", "ben")
				code.WaitText(b, "one\ntwo\nthree\nben\n")
				ana.inApp(command)
				if late {
					ana.waitOutput("answer", question)
				}
				if refusal := code.Call(protocol.MethodEdit, b.Change(plugmodel.Splice{From: 14, To: 18})); !strings.Contains(refusal, "no longer shared") {
					t.Errorf("the reload was answered with %q", refusal)
				}
				ana.waitOutput("answer", question)
				ana.stop()
				ben.waitOutput("cat f", "three\nben\n")
			})
		}
	}
}

func TestOfferMineIsAnOfferThatThePeerMayDecline(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "put f;"+commitAll+"echo ana >> f")
	ben := newChooser(t, "ben", "git clone -q '"+ana.at(".")+"' .; echo ben >> f")
	ben.join(ana.start()).answer("offer-mine")
	ana.answer("keep", "ben offers another version of 1 file")
	ben.waitLog("ana turned down the files")
	ana.waitFile("app/f", "f\nana\n")
	ben.answer("offer-mine", "Different from the room")
	ana.answer("take-theirs", "ben offers")
	ana.waitFile("app/f", "f\nben\n")
	ana.appendAndWait(ben, "f", "together")
	if history := ana.mustRun("history", "--room", "app", "f"); !strings.Contains(history, "took a peer's version") {
		t.Errorf("the history is\n%s", history)
	}
}

func TestAPointerOrACiphertextNeverDisplacesTheRealFile(t *testing.T) {
	t.Parallel()
	needProgram(t, "git-lfs")
	needProgram(t, "git-crypt")
	ana := newChooser(t, "ana", `git init -qb main; git lfs install --local; git lfs track '*.bin' '*.csv'; git-crypt init; echo '*.yml filter=git-crypt' >> .gitattributes
		printf '\0real' > a.bin; put b.csv; echo hunter2 > secrets.yml; git add .; git commit -qm start`)
	want := ana.files()
	ben := newChooser(t, "ben", "git clone -q '"+ana.at(".")+"' .; grep -q git-lfs a.bin b.csv; put mine; git add mine")
	ben.join(ana.start()).answer("combine")
	ben.waitHeld("a.bin", "an LFS pointer")
	ben.roundTrip(ana)
	ana.waitFolder(want.with("mine", "mine\n"))
	ben.neverHad("hunter2")
}

func TestACloneThatIgnoresModesChangesNone(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana := newChooser(t, "ana", "put a run; chmod +x run;"+commitAll)
	ben := newChooser(t, "ben", "git clone -q '"+ana.at(".")+"' .; git config core.fileMode false; put new; git add new; chmod +x *").start()
	ben.waitOutput("files", "new")
	ana.join(ben).answer("combine")
	ben.appendAndWait(ana, "a", "more")
	ana.waitFile("app/new", "new\n")
	ben.inApp("chmod -x run")
	ben.roundTrip(ana)
	ana.inApp("test ! -x a; test ! -x new; test -x run")
	ben.inApp("test -x a")
}

func TestADriveThatIsNotMountedRemovesNothing(t *testing.T) {
	t.Parallel()
	for _, closed := range []bool{true, false} {
		ana, ben := scriptedPair(t, "put a b c drive/d drive/sub/e")
		want := ben.files()
		if closed {
			ana.stop()
		}
		ana.inApp("mkdir ../empty; mv drive ../away; mv ../empty drive")
		if closed {
			ana.join(ben)
		}
		ana.waitOutput("answer", "drive/d, drive/sub/e", "unmount a drive")
		ana.roundTrip(ben)
		ben.wantFolder(want)
		ana.inApp("rmdir drive; mv ../away drive")
		ana.waitOutput("answer", "No question")
	}
}

func TestADatabaseThatIsOpenKeepsEveryRow(t *testing.T) {
	t.Parallel()
	needProgram(t, "sqlite3")
	ana, ben := scriptedPair(t, "sqlite3 dev.db 'pragma journal_mode=wal; create table t(n); insert into t values(1)'")
	program := exec.Command("sqlite3", ana.at("dev.db"))
	input, _ := program.StdinPipe()
	output, _ := program.StdoutPipe()
	ana.must(program.Start())
	rows := bufio.NewReader(output)
	insert := func(n int) {
		_, err := io.WriteString(input, fmt.Sprintf("insert into t values(%d); select 'done';\n", n))
		ana.must(err)
		_, err = rows.ReadString('\n')
		ana.must(err)
	}
	insert(2)
	ana.waitHeld("dev.db-wal", "a database's working file")
	ben.inApp("sqlite3 dev.db 'select * from t; insert into t values(9)'")
	ana.waitLog("a program here has that database open")
	insert(3)
	ana.must(input.Close())
	ana.must(program.Wait())
	_, aside := setAside(ana, ben, "dev.conflict-*.db")
	got := ana.inApp("for f in dev.db " + aside + "; do sqlite3 $f 'select group_concat(n) from t'; done | sort")
	if got != "1,2,3\n1,9\n" {
		t.Errorf("the rows are %q", got)
	}
}

func TestARestoreSaysWhoseWorkItRemovesAndTheyAreTold(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "put a").start()
	start := regexp.MustCompile(`(?m)^(\d+) `).FindStringSubmatch(ana.waitOutput("history", "created"))[1]
	ben := newSharer(t, "ben", nil).join(ana)
	ben.waitFolder(named("a"))
	ben.stop()
	b := ben.edit("--room", "app", "app", "app/a", "--peer", ana.addr())
	b.Type("typed ")
	ana.waitFile("app/a", "typed a\n")
	asking := termtest.Start(t, ana.command("restore", "--room", "app", start), termtest.Options{})
	asking.WaitText("That removes work of ben from a.", "[y/N]")
	asking.Type("n\r")
	asking.Wait()
	ana.wantFolder(project{"a": "typed a\n"})
	ana.mustRun("restore", "--room", "app", start)
	b.WaitText("ana restored files")
	ana.waitFolder(named("a"))
}

func TestRemovingARoomFirstSavesWhatIsInNoFile(t *testing.T) {
	t.Parallel()
	ana := newDevice(t, "ana")
	for room, args := range map[string][]string{"loose": nil, "kept": {"f"}} {
		e := ana.edit(append([]string{"--room", room}, args...)...)
		e.Type("typed")
		e.WaitText("typed")
		e.quit()
	}
	saved := regexp.MustCompile(`saved in (\S+)\.\n`)
	if said := ana.mustRun("rooms", "remove", "kept"); saved.MatchString(said) {
		t.Errorf("for a text that is in its file: %s", said)
	}
	if match := saved.FindStringSubmatch(ana.mustRun("rooms", "remove", "loose")); match == nil || contentOf(match[1]+"/text.txt") != "typed" {
		t.Errorf("the text is not saved: %q", match)
	}
	ben := scriptedSharer(t, "ben", "put a d/b").start()
	ben.waitOutput("cat d/b", "d/b")
	ben.stop()
	ben.inApp("rm -r d")
	if match := saved.FindStringSubmatch(ben.mustRun("rooms", "remove", "app")); match == nil || ben.script("cd "+match[1]+"; find . -type f") != "./d/b\n" {
		t.Errorf("the folder's file is not saved: %q", match)
	}
}
