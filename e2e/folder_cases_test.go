//go:build unix

package e2e

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/disk/store"
)

// titledFile is what `titled` makes.
func titledFile(path string) (text string) {
	for n := 1; n <= 30; n++ {
		text += fmt.Sprintln(titleKey+path, "line", n)
	}
	return text
}

func TestAFileThatIsMovedWhileAPeerRemovesItIsThereOnce(t *testing.T) {
	t.Parallel()
	const many = "d/0 d/1 d/2 d/3 d/4 d/5 d/6 d/7 d/8 d/9"
	ana, ben := scriptedPair(t, titled+"put a b; titled "+many)
	cy := newSharer(t, "cy", nil).join(ana)
	want := ana.files()
	cy.waitFolder(want)
	ben.inApp("rm -r d")
	ana.waitOutput("answer", "10 files")
	ana.inApp("mv d/1 moved; mv d/2 edited; sed -i '$a more' edited")
	want = want.with("d/1", absent, "d/2", absent, "moved", titledFile("d/1"), "edited", titledFile("d/2")+"more\n")
	ben.waitFile("app/edited", want["edited"])
	cy.answer("keep")
	for _, s := range []*sharer{ana, ben, cy} {
		s.waitFolder(want)
	}
	ana.roundTrip(ben)
	ben.wantFolder(want)
}

func TestAnEditFindsItsFileHoweverThatWasMoved(t *testing.T) {
	t.Parallel()
	edited := "first\n" + titledFile("a") + "more\n"
	for name, c := range map[string]struct {
		anas []string // the room takes each in
		want project
	}{
		"among many that are missing": {[]string{"rm [2-6]; mv a new; sed -i '1i first' new"}, project{"new": edited}},
		"onto another":                {[]string{"mv a 2; sed -i '1i first' 2"}, project{"2": edited}},
		"and its path taken":          {[]string{"mv a new; sed -i '1i first' new; put a"}, project{"new": edited, "a": "a\n"}},
		"in a swap":                   {[]string{"mv a ../x; mv 2 a; mv ../x 2; sed -i '1i first' 2"}, project{"2": edited, "a": titledFile("2")}},
		"out, and back much later":    {[]string{"mv a ../x", "sed '1i first' ../x > new"}, project{"new": edited}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, titled+"titled a 2 3 4 5 6 7 8 9 10 11 12")
			ben.stop()
			for _, script := range c.anas {
				ana.stop()
				ana.inApp(script)
				ana.start().takeIn()
			}
			want := ana.files()
			maps.Copy(want, c.want)
			ben.inApp("echo more >> a")
			ben.join(ana).waitFolder(want)
			ben.roundTrip(ana)
			ana.wantFolder(want)
		})
	}
}

func TestAnEditThatArrivesBetweenACopyAndARemovalStays(t *testing.T) {
	t.Parallel()
	first := titledFile("a")
	appended, replaced := first+"bens\n", strings.Replace(first, "line 7", "row seven", 1)
	const binary, bensBinary = "\x00first", "\x00bens"
	for name, c := range map[string]struct {
		first, bens, want string
		copy, remove      string // ben's edit arrives between the two; ../copy has its time but is out of the room's sight
		shared, killed    bool   // the copy is shared, or ana is killed, before the removal
	}{
		"a new line":          {first, appended, appended, "cp a ../copy", "mv ../copy new; rm a", false, false},
		"a changed line":      {first, replaced, replaced, "cp a ../copy", "mv ../copy new; rm a", false, false},
		"an edited copy":      {first, appended, "anas\n" + appended, "sed '1i anas' a > ../copy", "mv ../copy new; rm a", false, false},
		"a shared copy":       {first, appended, appended, "cp a new", "rm a", true, false},
		"a kill":              {first, replaced, replaced, "cp a ../copy", "mv ../copy new; rm a", false, true},
		"a kill, and an edit": {first, appended, "anas\n" + appended, "cp a ../copy", "mv ../copy new; rm a; sed -i '1i anas' new", false, true},
		"a binary":            {binary, bensBinary, bensBinary, "cp a ../copy", "mv ../copy new; rm a", false, false},
		"a shared binary":     {binary, bensBinary, bensBinary, "cp a new", "rm a", true, false},
	} {
		t.Run(name, func(t *testing.T) {
			ana, ben := sharedPair(t, project{"a": c.first, "b": "b\n"})
			ana.inApp(c.copy)
			if c.shared {
				ben.waitFile("app/new", c.first)
			}
			ben.put(project{"a": c.bens})
			ana.waitFile("app/a", c.bens)
			if c.killed {
				ana.roundTrip(ben)
				ana.kill()
			}
			ana.inApp(c.remove)
			if c.killed {
				ana.join(ben)
			}
			want := project{"new": c.want, "b": "b\n"}
			ben.waitFolder(want)
			ana.waitFolder(want)
		})
	}
}

func TestAnEditThatArrivesWhileAProgramRewritesTheFileStays(t *testing.T) {
	ana, ben := sharedPair(t, project{"a": titledFile("a")})
	// As `sed -i` does, but the result that is put in place is the last one from before ben's line.
	ana.inApp(`sed '1i anas' a > ../stale; echo bens >> '` + ben.at("a") + `'
		while sed '1i anas' a > ../next; ! grep -q bens ../next; do mv ../next ../stale; done
		mv ../stale a`)
	want := project{"a": "anas\n" + titledFile("a") + "bens\n"}
	ana.waitFolder(want)
	ben.waitFolder(want)
}

func TestFilesThatAreEditedToBeLikeEachOtherStayThemselves(t *testing.T) {
	ana, ben := sharedPair(t, project{"blue": "role: active\n", "green": "role: standby\n", "x": "level = 1\n", "y": "level = 2\n"})
	ben.stop()
	ana.stop()
	ana.put(project{"blue": "role: standby\n", "green": "role: active\n", "x": "level = 2\n", "y": "mode = off\n"})
	ben.inApp("for f in *; do echo name: $f >> $f; done")
	want := project{
		"blue": "role: standby\nname: blue\n", "green": "role: active\nname: green\n",
		"x": "level = 2\nname: x\n", "y": "mode = off\nname: y\n",
	}
	ben.join(ana.start()).waitFolder(want)
	ana.waitFolder(want)
}

func TestClonesWithARenamedFileCombineIntoOne(t *testing.T) {
	t.Parallel()
	const script = titled + `titled a b c; printf '\0logo' > logo; `
	ana, ben := scriptedSharer(t, "ana", script).start(), scriptedSharer(t, "ben", script+"mv b mine; put new")
	ana.takeIn()
	ana.inApp("mv logo picture")
	ana.waitOutput("files", "picture")
	want := ana.files().with("new", "new\n")
	ben.join(ana).answer("combine")
	ben.waitFolder(want)
	ben.roundTrip(ana)
	ana.wantFolder(want)
}

func TestAFolderThatIsRenamedWhileANewcomerFetchesItIsThereOnce(t *testing.T) {
	t.Parallel()
	const count = 150
	ana := scriptedSharer(t, "ana", fmt.Sprintf(titled+"put top; titled $(seq -f old/%%g %d)", count)).start()
	ana.takeIn()
	ana.inApp("for f in old/*; do echo more >> $f; done")
	ana.takeIn()
	ben := newSharer(t, "ben", nil).join(ana)
	eventually(t, func() error {
		_, err := os.Stat(ben.at("old"))
		return err
	})
	ana.move("old", "new")
	want := ana.files()
	if len(want) != count+1 {
		t.Fatalf("ana has %d files", len(want))
	}
	ben.waitFolder(want)
	ben.roundTrip(ana)
	ana.wantFolder(want)
}

func (s *sharer) openForAppending(path string) (write func(string)) {
	file, err := os.OpenFile(s.at(path), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	s.must(err)
	s.t.Cleanup(func() { _ = file.Close() })
	return func(text string) {
		_, err := file.WriteString(text)
		s.must(err)
	}
}

func TestAFileThatIsOpenForAppendingGetsAPeersEdit(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a; seq 9 > log")
	write, want := ana.openForAppending("log"), "first\n"+numbers(1, 9)
	ben.inApp("sed -i '1i first' log")
	ana.waitFile("app/log", want)
	write("10\n")
	ben.waitFile("app/log", want+"10\n")
	ana.stop()
	write("11\n")
	ana.join(ben)
	ben.waitFile("app/log", want+"10\n11\n")
	ana.waitFile("app/log", want+"10\n11\n")
}

func TestANewFileThatKeepsGrowingIsListedAndThenSent(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells whether a program has a file open")
	}
	ana, ben := scriptedPair(t, "put a")
	write, lines := ana.openForAppending("log"), 0
	stop, stopped := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(stopped)
		for {
			lines++
			write(fmt.Sprintln(lines))
			select {
			case <-stop:
				return
			case <-time.After(50 * time.Millisecond):
			}
		}
	}()
	eventually(t, func() error { // on a busy machine the writer may pause, and the file is then sent
		if listed := ana.run("files", "--room", "app").stdout; !strings.Contains(listed, "still writing") && contentOf(ben.at("log")) == "" {
			return fmt.Errorf("it is neither sent nor listed:\n%s", listed)
		}
		return nil
	})
	close(stop)
	<-stopped
	ben.waitFile("app/log", numbers(1, lines))
}

func TestPeersAreToldOfAFileThatOutgrowsTheLimit(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a; head -c 4096 /dev/urandom > film")
	ana.inApp("truncate -s 17M film")
	ben.waitLog("film: ana's has grown past 16 MiB")
	ben.waitHeld("film", "a partial copy")
	newSharer(t, "cy", nil).join(ana).waitHeld("film", "a partial copy")
	ana.inApp("truncate -s 8192 film")
	ben.waitFolder(ana.files())
	eventually(t, func() error {
		if listed := ben.mustRun("files", "--room", "app"); strings.Contains(listed, "partial") {
			return fmt.Errorf("ben still lists\n%s", listed)
		}
		return nil
	})
}

func TestAStoreFromABackupRecognisesFilesThatCameSince(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a")
	ben.stop()
	ben.script(fmt.Sprintf("cp -a '%s' backup", ben.dataDir))
	ben.join(ana)
	change := func(line string) project {
		ana.inApp(`for f in 1 2 3 4; do echo $f ` + line + ` >> text$f; printf "\0$f ` + line + `" > binary$f; done`)
		return ana.files()
	}
	ben.waitFolder(change("first"))
	ben.waitFolder(change("second"))
	ben.stop()
	ben.script(fmt.Sprintf("rm -r '%[1]s'; mv backup '%[1]s'", ben.dataDir))
	want := change("third")
	ben.join(ana).waitFolder(want)
	ben.roundTrip(ana)
	ana.waitFolder(want)
	ben.waitFolder(want)
}

func TestTheQuestionAboutRemovedFilesGoesWhenTheyAreMadeAgain(t *testing.T) {
	t.Parallel()
	for name, again := range map[string]string{"the same": "put $f", "others": "echo other $f > $f"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, "put a $(seq -f gen/%g 30)")
			ana.inApp("rm gen/*")
			ben.waitOutput("answer", "30 files")
			ana.inApp("for f in $(seq -f gen/%g 29); do " + again + "; done")
			ben.waitFolder(ana.files())
			eventually(t, func() error {
				if asked := ben.run("answer", "--room", "app").stdout; strings.Contains(asked, "keep") {
					return fmt.Errorf("ben is still asked: %s", asked)
				}
				return nil
			})
		})
	}
}

func TestAStoreFromABackupRecognisesUntrackedFilesAsTheyCame(t *testing.T) {
	t.Parallel()
	needProgram(t, "git")
	ana, ben := newChooser(t, "ana", "put a;"+commitAll).start(), newChooser(t, "ben", "")
	ben.join(ana).waitFolder(ana.files())
	ben.stop()
	ben.script(fmt.Sprintf("cp -a '%s' backup", ben.dataDir))
	ana.inApp(`echo first > text; printf '\0first' > binary; git add text binary`)
	ben.join(ana).waitFolder(ana.files())
	ben.stop()
	ben.script(fmt.Sprintf("rm -r '%[1]s'; mv backup '%[1]s'", ben.dataDir))
	ana.inApp("echo second | tee -a text binary")
	ana.waitShared("text", "first\nsecond\n")
	ben.join(ana).waitFolder(ana.files())
	ben.neverAsked()
}

func TestFilesThatArriveKeepTheOrderOfTheirTimes(t *testing.T) {
	t.Parallel()
	const count = 50
	ana, ben := scriptedPair(t, fmt.Sprintf("put $(seq -f gen/%%g %[1]d) $(seq -f src/%%g %[1]d); touch -t 200101010000 src/*", count))
	modified := func(path string) time.Time {
		info, err := os.Stat(ben.at(path))
		ben.must(err)
		return info.ModTime()
	}
	inOrder := func() error {
		for n := 1; n <= count; n++ {
			if modified(fmt.Sprint("gen/", n)).Before(modified(fmt.Sprint("src/", n))) {
				return fmt.Errorf("gen/%d is older than its source", n)
			}
		}
		return nil
	}
	eventually(t, inOrder)

	ben.stop()
	ana.inApp("for f in src/* gen/*; do echo more >> $f; done; touch -t 200201010000 src/*")
	ana.takeIn()
	ben.write("built", "by ben, before the sources came")
	built, err := os.Stat(ben.path("built"))
	ben.must(err)
	ben.join(ana).waitFolder(ana.files())
	eventually(t, inOrder)
	if modified("src/1").Before(built.ModTime()) {
		t.Error("a source that has changed seems older than what was built before it came")
	}

	ana.stop()
	ben.inApp("touch -r src/1 src/* gen/*") // as when they were put in order, or built within one tick of the clock
	ben.takeIn()
	ben = newSharer(t, "cy", nil).join(ben)
	ben.waitFolder(ana.files())
	eventually(t, inOrder)
}

func TestThePickerKeepsARoomsFileOrFolderAgain(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "put a")
	ana.start().stop()
	e := ana.edit("--room", "plans", ana.write("plans.md", "kept\n"))
	e.WaitText("kept")
	e.quit()
	pick := func(room string) *editor {
		e := ana.edit()
		e.WaitText("Pick a room")
		e.Type(room)
		e.Press("enter")
		return e
	}
	e = pick("plans")
	e.WaitText("kept")
	e.Type("still ")
	ana.waitFile("plans.md", "still kept\n")
	e.quit()
	ana.inApp("echo more >> a")
	pick("app")
	ana.waitOutput("cat a", "a\nmore\n")
}

func TestAFolderWithDamagedContentsIsRefused(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a d/b")
	ben.stop()
	stored, err := store.OpenExisting(ben.dataDir, "app")
	ben.must(err)
	db, err := sql.Open("sqlite", stored.Path())
	ben.must(err)
	_, err = db.Exec("UPDATE contents SET data = zeroblob(length(data))")
	ben.must(err)
	ben.must(db.Close())
	ben.must(stored.Close())
	r := ben.run("serve", "--room", "app", "app")
	_, advice, _ := strings.Cut(r.stderr, "esbt-edit: ")
	_, advice, _ = strings.Cut(advice, "move ")
	folder, _, found := strings.Cut(advice, " aside")
	if r.code == 0 || !found || strings.Count(r.stderr, "\n") > 8 {
		t.Fatalf("%+v", r)
	}
	ben.must(os.Rename(folder, ben.path("damaged")))
	ana.inApp("echo more >> a")
	ben.join(ana).waitFolder(ana.files())
}

func notebook(count int, end string) string {
	return fmt.Sprintf("{\n \"cells\": [\n  {\n   \"execution_count\": %d,\n   \"source\": [\"1 + 1\"]\n  }\n ],\n \"nbformat\": 4\n}%s", count, end)
}

func TestANotebookThatSeveralRanStaysAsThatManyThatOpen(t *testing.T) {
	t.Parallel()
	for name, ends := range map[string][]string{"two": {"\n", "\n"}, "no last line end": {"", "\n"}, "three": {"\n", "\n", "\n"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			first := project{"study.ipynb": notebook(1, ends[0])}
			peers := []*sharer{newSharer(t, "ana", first).start()}
			for _, name := range []string{"ben", "cy"}[:len(ends)-1] {
				s := newSharer(t, name, nil).join(peers[0])
				s.waitFolder(first)
				peers = append(peers, s)
			}
			var want []string
			for i, s := range peers {
				s.stop()
				want = append(want, notebook(3+2*i, ends[i]))
				s.write("app/study.ipynb", want[i])
			}
			peers[0].start()
			for _, s := range peers[1:] {
				s.join(peers[0])
			}
			files := agree(t, peers)
			maps.DeleteFunc(files, func(path, _ string) bool { return !strings.HasSuffix(path, ".ipynb") })
			if got := slices.Sorted(maps.Values(files)); !slices.Equal(got, want) || !json.Valid([]byte(files["study.ipynb"])) {
				t.Errorf("the notebooks are %q", files)
			}
		})
	}
}
