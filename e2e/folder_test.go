//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestFolderFollowsEveryKindOfChange(t *testing.T) {
	files := sampleProject()
	ana, ben := sharedPair(t, files)
	ana.waitLog(`offering 5 files`)
	files = files.with("main.go", files["main.go"]+"// ben\n", "docs/new.md", "new\n", "empty", "", "logo.png", "\x89PNG\x00other")
	ben.put(files)
	ana.waitFolder(files)

	ana.move("lib", "pkg/lib")
	ana.must(os.Remove(ana.at("go.mod")))
	ana.must(os.Chmod(ana.at("main.go"), 0o755))
	files = files.with("pkg/lib/greet.go", files["lib/greet.go"], "pkg/lib/sum.go", files["lib/sum.go"], "lib/greet.go", absent, "lib/sum.go", absent, "go.mod", absent)
	ben.waitFolder(files)
	eventually(t, func() error {
		if info, err := os.Stat(ben.at("main.go")); err != nil || info.Mode()&0o100 == 0 {
			return errors.Join(errors.New("main.go is not executable"), err)
		}
		return nil
	})

	files = files.with("empty", "filled\n", "logo.png", "now a text\n", "docs/new.md", "now\x00binary")
	ana.put(files)
	ben.waitFolder(files)
	ben.stop()
	ana.stop()
	ana.waitFolder(files)
	ana.neverAsked()
	ben.neverAsked()
}

func TestFolderFileArrivesWithTheSendersBytes(t *testing.T) {
	files := project{"crlf.txt": "a\r\nb\r\n", "bom.txt": "\xef\xbb\xbfhi\n", "latin.txt": "caf\xe9 cr\xe8me\n", "wide.txt": "\xff\xfeh\x00i\x00", "mixed": "a\r\nb\nc"}
	ana, ben := sharedPair(t, files)
	files = files.with("crlf.txt", "a\r\nthe password\r\nb\r\n")
	ana.put(files)
	ben.waitFolder(files)
	files = files.with("crlf.txt", "a\r\nb\r\nc\r\n", "latin.txt", "caf\xe9 cr\xe8me br\xfbl\xe9e\n")
	ana.put(files)
	ben.waitFolder(files)
	newSharer(t, "cy", nil).join(ben).waitFolder(files)
}

func TestFolderNewcomerGetsNoDeletedText(t *testing.T) {
	files := project{"a.txt": "keep\nhunter2-in-a-line\n", "b.txt": "hunter2-in-a-file\n", "c.txt": "c\n"}
	ana, ben := sharedPair(t, files)
	files = files.with("a.txt", "keep\n", "b.txt", absent)
	ana.write("app/a.txt", "keep\n")
	ana.must(os.Remove(ana.at("b.txt")))
	ben.waitFolder(files)
	cy := newSharer(t, "cy", nil).join(ana)
	cy.waitFolder(files)
	cy.stop()
	if stored := cy.storedContents(); !strings.Contains(stored, "keep\n") || strings.Contains(stored, "hunter2") {
		t.Errorf("the newcomer has stored %q", stored)
	}
}

func TestFolderEqualClonesMeetUnasked(t *testing.T) {
	t.Parallel()
	files := sampleProject()
	ana, ben := newSharer(t, "ana", files).start(), newSharer(t, "ben", files)
	before, _ := os.Stat(ben.at("main.go"))
	ben.join(ana).waitLog(`in step`)
	ben.roundTrip(ana)
	if after, _ := os.Stat(ben.at("main.go")); !os.SameFile(before, after) {
		t.Error("an equal file was written")
	}
	files = files.with("main.go", files["main.go"]+"// more\n", "new.txt", "new\n")
	ben.put(files)
	ana.waitFolder(files)

	// A clone of the present state has other IDs, since those come of the first texts.
	cy := newSharer(t, "cy", files).join(ana)
	cy.waitLog(`in step`)
	cy.roundTrip(ana)
	files = files.with("main.go", "// cy\n"+files["main.go"])
	cy.put(files)
	for _, s := range []*sharer{ana, ben, cy} {
		s.waitFolder(files)
		s.neverAsked()
	}
}

func TestFolderClonesThatDiffer(t *testing.T) {
	theirs := sampleProject().with("theirs.txt", "theirs\n")
	mine := sampleProject().with("mine.txt", "mine\n", "main.go", "package main // mine\n", "logo.png", "\x00mine")
	for word, want := range map[string]project{"take-theirs": theirs, "offer-mine": mine, "stay-apart": nil} {
		t.Run(word, func(t *testing.T) {
			t.Parallel()
			ana := newSharer(t, "ana", theirs).start()
			ben := newSharer(t, "ben", mine).join(ana)
			ben.waitOutput("answer", "Different: logo.png, main.go.", "Only yours: mine.txt (5 B).", "Only theirs: theirs.txt.")
			ben.must(ben.differsFrom(mine))
			ben.answer(word)
			if want == nil {
				ben.waitLog("staying apart from ana")
				ben.stop()
				ana.stop()
				ben.must(ben.differsFrom(mine))
				ana.must(ana.differsFrom(theirs))
				return
			}
			if word == "offer-mine" { // of a binary both stay
				ana.answer("take-theirs", "ben offers", "main.go")
				ana.waitFile("app/main.go", mine["main.go"])
				files, aside := setAside(ana, ben, "logo.conflict-*.png")
				if files["logo.png"] == files[aside] || files["mine.txt"] == "" || files["theirs.txt"] == "" {
					t.Errorf("the files are %q", files)
				}
				return
			}
			ben.waitFolder(want)
			ben.roundTrip(ana)
			ana.waitFolder(want)
			ana.neverAsked()
			if word == "take-theirs" {
				backup := ben.waitLog(`backed up in ([^"]+)`)[1]
				for _, path := range []string{"mine.txt", "main.go", "logo.png"} {
					if got := contentOf(backup + "/" + path); got != mine[path] {
						t.Errorf("the backup of %s is %q", path, got)
					}
				}
			}
		})
	}
}

// apart has each of two devices change its folder while they are not linked: one running, and one not.
func apart(ana, ben *sharer, anaDoes, benDoes func()) {
	ben.stop()
	anaDoes()
	benDoes()
	ana.write("app/zz", "last\n")
	ana.waitOutput("files", "zz")
	ben.join(ana).waitFile("app/zz", "last\n")
}

func TestFolderEditFollowsARename(t *testing.T) {
	files := sampleProject()
	ana, ben := sharedPair(t, files)
	greet, main := files["lib/greet.go"]+"// ben\n", files["main.go"]+"// ana\n"
	apart(ana, ben, func() {
		ana.move("lib", "pkg")
		ana.write("app/main.go", main)
	}, func() {
		ben.write("app/lib/greet.go", greet)
		ben.move("main.go", "cmd/app.go")
		ben.write("app/cmd/app.go", "// ben\n"+files["main.go"])
	})
	want := project{"go.mod": files["go.mod"], "logo.png": files["logo.png"], "zz": "last\n", "pkg/greet.go": greet, "pkg/sum.go": files["lib/sum.go"], "cmd/app.go": "// ben\n" + main}
	ana.waitFolder(want)
	ben.waitFolder(want)
}

func TestFolderEditOutlivesARemoval(t *testing.T) {
	files := sampleProject()
	ana, ben := sharedPair(t, files)
	want := files.with("main.go", files["main.go"]+"// ben\n", "go.mod", "module app\n// ana\n", "logo.png", "\x00ben", "zz", "last\n", "other.txt", "unrelated\n")
	apart(ana, ben, func() {
		ana.must(os.Remove(ana.at("main.go")))
		ana.must(os.Remove(ana.at("logo.png")))
		ana.put(project{"go.mod": want["go.mod"], "other.txt": want["other.txt"]})
		eventually(t, func() error {
			if listed := ana.mustRun("files", "--room", "app"); strings.Contains(listed, "main.go") {
				return fmt.Errorf("main.go is still listed")
			}
			return nil
		})
	}, func() {
		ben.put(project{"main.go": want["main.go"], "logo.png": want["logo.png"]})
		ben.must(os.Remove(ben.at("go.mod")))
	})
	ana.waitFolder(want)
	ben.waitFolder(want)
}

func TestFolderBothCreateOnePath(t *testing.T) {
	ana, ben := sharedPair(t, project{"a.txt": "same\n", "b.txt": "same\n", "keep": "k\n"})
	apart(ana, ben, func() {
		ana.put(project{"equal.txt": "equal\n", "new.txt": "ana's\n"})
		ana.move("a.txt", "c.txt")
	}, func() {
		ben.put(project{"equal.txt": "equal\n", "new.txt": "ben's\n"})
		ben.move("b.txt", "c.txt")
	})
	ben.roundTrip(ana)
	files, aside := setAside(ana, ben, "new.conflict-*.txt")
	other := map[string]string{"ana's\n": "ben's\n", "ben's\n": "ana's\n"}[files["new.txt"]]
	want := project{"c.txt": "same\n", "equal.txt": "equal\n", "keep": "k\n", "zz": "last\n", "new.txt": files["new.txt"], aside: other}
	ana.waitFolder(want)
	ben.waitFolder(want)
}

func TestFolderBinaries(t *testing.T) {
	random := make([]byte, 16<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	ana, ben := sharedPair(t, project{"most.bin": string(random), "logo.png": "\x00first"})
	apart(ana, ben, func() { ana.write("app/logo.png", "\x00ana") }, func() { ben.write("app/logo.png", "\x00ben") })
	files, aside := setAside(ana, ben, "logo.conflict-*.png")
	if both := files["logo.png"] + files[aside]; both != "\x00ana\x00ben" && both != "\x00ben\x00ana" {
		t.Errorf("the two versions are %q", both)
	}
	ana.write("more.bin", string(random)+"x") // elsewhere, since a scan might meet it while it is still small enough
	ana.script("mv more.bin app")
	if listed := ana.waitOutput("files", "more.bin"); !regexp.MustCompile(`held back +more.bin .*16 MiB`).MatchString(listed) {
		t.Errorf("files lists:\n%s", listed)
	}
	ana.roundTrip(ben)
	ben.must(ben.differsFrom(files))
}

func manyFiles(n int) project {
	files := project{}
	for i := range n {
		files[fmt.Sprintf("many/%d/%d.txt", i%20, i)] = strings.Repeat(fmt.Sprintln("file", i), 1+i%50)
	}
	return files
}

func TestFolderMassRemovalIsAskedAbout(t *testing.T) {
	files := manyFiles(12).with("keep", "k\n")
	ana, ben := sharedPair(t, files)
	ana.must(os.RemoveAll(ana.at("many")))
	ben.waitOutput("answer", "ana removed 12 files")
	ben.must(ben.differsFrom(files))
	ben.answer("keep")
	ana.waitFolder(files)

	ana.must(os.RemoveAll(ana.at("many")))
	ben.waitOutput("answer", "ana removed 12 files")
	ben.kill()
	ben.join(ana).answer("remove", "ana removed 12 files")
	ben.waitFolder(project{"keep": "k\n"})
}

func TestFolderThatIsGoneOrEmptyRemovesNothing(t *testing.T) {
	files := sampleProject()
	ana, ben := sharedPair(t, files)
	ben.must(os.Rename(ben.path("app"), ben.path("unmounted")))
	ben.waitOutput("answer", "the folder is gone")
	files = files.with("main.go", "package main\n")
	ana.put(files)
	ben.waitOutput("cat main.go", "package main\n")
	ben.must(os.Rename(ben.path("unmounted"), ben.path("app")))
	ben.waitFolder(files)

	for path := range files {
		ben.must(os.Remove(ben.at(path)))
	}
	ben.answer("write-back", "the folder is empty")
	ben.waitFolder(files)

	ben.stop()
	ben.must(os.RemoveAll(ben.path("app")))
	ben.put(nil)
	ben.join(ana).answer("write-back", "the folder is gone")
	ben.waitFolder(files)

	ben.must(os.RemoveAll(ben.at(".esbt"))) // as `git clean -x` does
	ben.roundTrip(ana)
	ana.must(ana.differsFrom(files))
	ana.neverAsked()
}

func TestFolderFirstSyncResumesAfterAKill(t *testing.T) {
	t.Parallel()
	files := manyFiles(3000)
	ana := newSharer(t, "ana", files).start()
	ben := newSharer(t, "ben", nil).join(ana)
	ben.waitFile("app/many/0/0.txt", files["many/0/0.txt"])
	ben.kill()
	// What a power cut leaves of a file whose writing had not been recorded.
	if last := "many/9/989.txt"; contentOf(ben.at(last)) == "" {
		ben.write("app/"+last, files[last][:12])
	}
	ben.write("app/many/0/.0.txt.esbt-part", "left by a kill")
	ben.join(ana).waitFolder(files)
	ben.roundTrip(ana)
	ana.must(ana.differsFrom(files))
	ben.neverAsked()
}

func TestFolderWithNoDirectoryOnlyStoresAndPassesOn(t *testing.T) {
	t.Parallel()
	files := sampleProject()
	ana, hub := newSharer(t, "ana", files).start(), newSharer(t, "hub", nil)
	hub.server = hub.serve("--room", "app", "--peer", ana.addr())
	files = files.with("main.go", "package main // edited\n")
	ana.put(files)
	hub.waitOutput("cat main.go", files["main.go"])
	hub.waitOutput("stats", "5 (1 binary, 0 yet")
	ana.stop()
	hub.stop()
	hub.server = hub.serve("--room", "app")
	newSharer(t, "ben", nil).join(hub).waitFolder(files)
	hub.must(hub.differsFrom(nil))
	hub.stop()
	hub.start().waitFolder(files)
}

func TestCommandsInsideASharedFolderFindItsRoom(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "put a d/b").start()
	ana.waitOutput("files", "d/b")
	inside := func(args ...string) string {
		cmd := ana.command(args...)
		cmd.Dir = ana.at("d")
		output, _ := cmd.CombinedOutput()
		return string(output)
	}
	for command, want := range map[string]string{
		"files": "d/b", "cat d/b": "d/b\n", "history": "2 files", "answer": "No question", "invite": "The first device to run this",
		"cat --room= a": "name a room", "rooms remove": "name the room", "serve": "kept by one at a time",
	} {
		if got := inside(strings.Fields(command)...); !strings.Contains(got, want) {
			t.Errorf("%s printed %q, want %q", command, got, want)
		}
	}
	ana.stop()
	ana.serve("--room", "apq", "app").waitLog(`room ..app.. shares this folder already`)
}
