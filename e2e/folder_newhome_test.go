//go:build unix

package e2e

import (
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

func TestARoomNamedInTheWrongFolderSendsAndWritesNothing(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a d/b")
	ben.stop()
	ben.inApp("put ../other/diary ../other/a ../other/ignored; echo ignored > ../other/.esbtignore")
	ben.inApp("put ../secrets/.env; mkdir ../empty")
	ben.mustRun("files", "--room", "app", "--share", ".env")
	for dir, extra := range map[string]string{
		"other": "2 files that the room lacks: .esbtignore, diary.", "app/d": "lacks: b.", "secrets": "lacks: .env.", "empty": "the room's 2 files",
	} {
		before := ben.inApp("ls -RA ../" + dir)
		r := ben.run("serve", "--room", "app", dir, "--peer", ana.addr())
		if r.code == 0 || !strings.Contains(r.stderr, extra) || !strings.Contains(r.stderr, "whose folder is") || !strings.Contains(r.stderr, "--move-here") {
			t.Errorf("in %s: %+v", dir, r)
		}
		if after := ben.inApp("ls -RA ../" + dir); after != before {
			t.Errorf("%s held\n%s\nand now holds\n%s", dir, before, after)
		}
	}
	editor := termtest.Start(t, ben.command("--room", "app", "other", "--peer", ana.addr()), termtest.Options{})
	editor.WaitText("is new to room")
	editor.Wait()

	ben.inApp("echo more >> a")
	ben.join(ana).roundTrip(ana)
	ana.waitFolder(named("d/b").with("a", "a\nmore\n"))
	ben.neverAsked()
}

func TestARoomWhoseFolderIsGoneMovesToAnother(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		script string
		flags  []string
		want   project
	}{
		"empty":           {"", nil, named("a", "d/b")},
		"a part of it":    {"put a", nil, named("a", "d/b")},
		"with more files": {"put a new", []string{"--move-here"}, named("a", "d/b", "new")},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedPair(t, "put a d/b")
			ben.stop()
			ben.server = ben.serve("--room", "app", "first/", "--move-here") // so that app is another folder than the room's
			ben.waitFile("first/d/b", "d/b\n")
			ben.stop()
			ben.inApp("rm -r ../app ../first")
			ben.put(nil)
			ben.inApp(c.script)
			ben.start(append(c.flags, "--peer", ana.addr())...).waitFolder(c.want)
			ben.roundTrip(ana)
			ana.wantFolder(c.want)
		})
	}
}

func TestARoomThatWasOnlyStoredChecksItsFirstFolder(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedSharer(t, "ana", "put a b").start(), scriptedSharer(t, "ben", "put diary; echo mine > a")
	ben.server = ben.serve("--room", "app", "--peer", ana.addr())
	ben.waitOutput("stats", "2 (0 binary, 0 yet")
	ben.stop()
	if r := ben.run("serve", "--room", "app", "app"); r.code == 0 || !strings.Contains(r.stderr, "lacks: diary.") {
		t.Fatalf("%+v", r)
	}
	ben.inApp("rm diary")
	ben.join(ana).answer("take-theirs", "Different from the room")
	ben.waitFolder(named("a", "b"))
	ben.roundTrip(ana)
	ana.wantFolder(named("a", "b"))
}

func TestWritingBackIntoAnotherProjectIsRefused(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a")
	ben.inApp("mkdir ../other; cd ../other; put diary; cd ..; mv app away; mv other app")
	ben.answer("write-back", "the folder is gone")
	ben.waitLog("the room lacks: diary")
	ben.wantFolder(named("diary"))
	ben.inApp("rm diary")
	ben.answer("write-back", "the folder is gone")
	ben.waitFolder(named("a"))
	ben.roundTrip(ana)
	ana.wantFolder(named("a"))
}

func TestARoomStartedInTheWrongFolderIsToldHowToStartAfresh(t *testing.T) {
	t.Parallel()
	ana := scriptedSharer(t, "ana", "put diary ../right/code").start()
	ana.waitOutput("files", "diary")
	ana.stop()
	if r := ana.run("serve", "--room", "app", "right"); !strings.Contains(r.stderr, "`esbt-edit rooms remove app`") {
		t.Errorf("%+v", r)
	}
}

func TestAnOldCopyOfTheFolderUndoesNothing(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a b")
	ben.inApp("cp -a . ../backup; put ../backup/diary")
	ana.inApp("echo more >> a; put new")
	want := named("b", "new").with("a", "a\nmore\n")
	ben.waitFolder(want)
	ben.stop()
	ben.inApp("cd ..; mv app away; mv backup app")
	if r := ben.run("serve", "--room", "app", "app"); r.code == 0 || !strings.Contains(r.stderr, "lacks: diary.") {
		t.Fatalf("%+v", r)
	}
	ben.inApp("rm diary")
	ben.join(ana).waitFile("app/new", "new\n")
	ben.roundTrip(ana)
	ana.wantFolder(want)
}

func TestARenamedFolderIsStillTheRooms(t *testing.T) {
	t.Parallel()
	ana, ben := scriptedPair(t, "put a b")
	ben.stop()
	ben.inApp("echo more >> a; rm b; put new; cd ..; mv app renamed")
	ben.server = ben.serve("--room", "app", "renamed", "--share-all", "--peer", ana.addr())
	ana.waitFolder(named("new").with("a", "a\nmore\n"))
	ben.neverAsked()
}
