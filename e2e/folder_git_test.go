//go:build unix

package e2e

import (
	"context"
	"os"
	"regexp"
	"sync"
	"testing"
	"time"
)

// clonedPair returns two devices in step, whose folders are clones with a second branch.
func clonedPair(t *testing.T) (ana, ben *sharer, onMain, onOther project) {
	t.Parallel()
	needProgram(t, "git")
	onMain = project{"a.txt": "one\ntwo\nthree\n", "b.txt": "bee\nbuzz\n", "c.txt": "sea\n"}
	onOther = project{"a.txt": "one\n", "b.txt": "bee\n", "d.txt": "only on the other branch\n"}
	ana, ben = newSharer(t, "ana", onMain), newSharer(t, "ben", nil)
	ana.script(`cd app; git init -qb main; git add .; git commit -qm start; git switch -qc other
		echo one > a.txt; echo bee > b.txt; git rm -q c.txt; echo only on the other branch > d.txt; git add .; git commit -qm other; git switch -q main`)
	ben.script("git clone -q '" + ana.at(".") + "' app")
	ben.join(ana.start()).waitLog(`in step`)
	ben.roundTrip(ana)
	return ana, ben, onMain, onOther
}

func TestFolderTakesAPullThatTheWatcherReportsLate(t *testing.T) {
	ana, ben, _, onOther := clonedPair(t)
	ana.script("cd app; touch busy")
	ben.waitFile("app/busy", "")
	// A file that never rests keeps the watcher quiet for as long as it ever is.
	ctx, stop := context.WithCancel(t.Context())
	var toucher sync.WaitGroup
	defer toucher.Wait()
	defer stop()
	toucher.Go(func() {
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			_ = os.Truncate(ana.at("busy"), 0)
		}
	})
	ana.script("cd app; git merge -q other")
	ben.waitFolder(onOther.with("busy", ""))
	ana.neverAsked()
}

func TestFolderCombinesTwoClonesUncommittedWork(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	committed := project{"ana.txt": "one\n", "ben.txt": "two\n", "both.txt": "three\n"}
	ana, ben := newSharer(t, "ana", committed), newSharer(t, "ben", nil)
	ana.script("cd app; git init -qb main; git add .; git commit -qm start")
	ben.script("git clone -q '" + ana.at(".") + "' app; cd app; echo ben | tee -a ben.txt both.txt > new.txt")
	ana.script("cd app; echo ana | tee -a ana.txt both.txt")
	ben.join(ana.start()).answer("combine", "ana.txt, ben.txt, both.txt")

	want := project{"ana.txt": "one\nana\n", "ben.txt": "two\nben\n", "both.txt": "three\nana\n", "new.txt": "ben\n"}
	ana.waitFolder(want)
	ben.waitFolder(want.with("both.txt", "three\nben\n"))
	ben.answer("take-theirs", "Different from the room: 1 file", "both.txt")
	ben.waitFolder(want)
	ana.neverAsked()
}

func TestFolderTakesASwapOfCommittedFilesForNoDeedOfGit(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	const shared = "package util\n\nimport \"fmt\"\n\n"
	files := project{"add.go": shared + "// add\n", "sub.go": shared + "// subtract\n"}
	ana := newSharer(t, "ana", files)
	ana.script("cd app; git init -qb main; git add .; git commit -qm start; touch -t 200101010000 .git/objects/??/*; touch -t 200201010000 *.go; git status")
	ben := newSharer(t, "ben", nil).join(ana.start())
	ben.waitFolder(files)
	ana.script("cd app; mv sub.go tmp; mv add.go sub.go; mv tmp add.go")
	ben.waitFolder(project{"add.go": files["sub.go"], "sub.go": files["add.go"]})
	ana.neverAsked()
}

func TestFolderCountsAPulledChangeOnce(t *testing.T) {
	ana, ben, files, _ := clonedPair(t)
	ben.stop()
	files = files.with("a.txt", "one\nand a half\ntwo\nthree\n")
	ana.put(files)
	ana.waitOutput("cat a.txt", "and a half")
	files = files.with("a.txt", files["a.txt"]+"four\n", "new.txt", "new\n", "c.txt", absent)
	ana.put(files)
	ana.script("cd app; rm c.txt; git add -A; git commit -qm more")
	ana.waitOutput("cat a.txt", "four")
	ben.script("cd app; git pull -q")
	ben.join(ana).waitLog(`in step`)
	ben.roundTrip(ana)
	for _, s := range []*sharer{ana, ben} {
		s.waitFolder(files)
		s.neverAsked()
	}
}

func TestFolderGoesBackToAnEarlierTime(t *testing.T) {
	first := sampleProject()
	ana, ben := sharedPair(t, first)
	start := regexp.MustCompile(`(?m)^(\d+) .*5 files: created`).FindStringSubmatch(ana.waitOutput("history", "5 files"))[1]
	later := first.with("main.go", "package other\n", "logo.png", "\x00new", "new.txt", "new\n", "go.mod", absent, "lib/sum.go", absent, "sum.go", first["lib/sum.go"])
	ben.script(`cd app; mv lib/sum.go .; rm go.mod`)
	ben.put(later)
	ana.waitFolder(later)
	if old := ana.mustRun("history", "show", "--room", "app", start, "main.go"); old != first["main.go"] {
		t.Errorf("main.go was %q", old)
	}

	undo := regexp.MustCompile(`before that is checkpoint (\d+)`).FindStringSubmatch(ana.mustRun("restore", "--room", "app", start))[1]
	ben.waitFolder(first)
	ana.stop()
	ana.mustRun("restore", "--room", "app", undo)
	ana.must(ana.differsFrom(later))
	ana.mustRun("restore", "--room", "app", start, "main.go")
	ana.join(ben)
	ben.waitFolder(later.with("main.go", first["main.go"]))
}

func TestFolderThatIsReadOnlySendsNothing(t *testing.T) {
	t.Parallel()
	files := sampleProject()
	ana := newSharer(t, "ana", files).start()
	ben := newSharer(t, "ben", project{"mine.txt": "private\n"})
	screen := ben.edit("--room", "app", "app", "--read-only", "--peer", ana.addr())
	ben.waitFolder(files.with("mine.txt", "private\n"))
	ben.script(`cd app; echo changed > main.go; rm go.mod`)
	ben.waitOutput("files", "differs from the room's", "only watches")
	ben.waitFile("app/go.mod", files["go.mod"])
	screen.quit()
	ana.stop()
	ana.must(ana.differsFrom(files))
	ben.waitFile("app/main.go", "changed\n")
}

func TestFolderLogsLinesThatBothSidesChanged(t *testing.T) {
	ana, ben := sharedPair(t, project{"a.txt": "one\nlimit = 1\nthree\n"})
	apart(ana, ben, func() {
		ana.write("app/a.txt", "one\nlimit = 20\nthree\n")
		ana.waitOutput("cat a.txt", "20")
	}, func() { ben.write("app/a.txt", "one\nlimit = 300\nthree\n") })
	ben.waitLog(`changed on both sides in a.txt.* line=2`)
}

func TestASparseCheckoutRemovesNothingForThePeers(t *testing.T) {
	t.Parallel()
	for _, index := range []string{"--no-sparse-index", "--sparse-index"} {
		t.Run(index, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, "git init -q; put a in/b out/c; git add .; git -c user.name=ana -c user.email=ana@example.org commit -qm first")
			ana.inApp("git sparse-checkout set --cone " + index + " in")
			ana.waitHeld("out/c", "has not checked it out")
			ben.inApp("echo more >> out/c")
			ana.waitOutput("cat out/c", "more")
			ana.roundTrip(ben)
			want := named("a", "in/b").with("out/c", "out/c\nmore\n")
			ben.wantFolder(want)
			ana.inApp("git sparse-checkout disable")
			ana.waitFolder(want)
			ben.wantFolder(want)
		})
	}
}
