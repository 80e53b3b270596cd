//go:build unix

package e2e

import (
	"os"
	"strings"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// answerPath presses a key that asks for a path, and gives one.
func (e *editor) answerPath(key, path string) {
	e.Press(key)
	e.Type(path)
	e.Press("enter")
}

func TestFilesOpenAtTheirLineAndColumn(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("t.txt", "one\ntwo words\n")
	d.write("u.txt", "é語x\n")
	d.write("v.txt", "ab\ncd\n")
	e := d.edit("t.txt:2:3", "u.txt:1:3:", "./t.txt")
	e.WaitText("2:3")
	e.Type("!")
	e.Press("ctrl+s", "alt+.")
	e.Type("!")
	e.Press("ctrl+s")
	e.answerPath("ctrl+o", "v.txt:1:99")
	e.Type("!")
	e.Press("ctrl+s")
	d.waitFile("t.txt", "one\ntw!o words\n")
	d.waitFile("u.txt", "é語!x\n")
	d.waitFile("v.txt", "ab!\ncd\n")
	e.WaitFor("each file once", func(s termtest.Screen) bool { return strings.TrimSpace(s.Row(0)) == "t.txt  u.txt  v.txt" })
}

func TestQuittingAsksAboutEachUnsavedFile(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	for _, name := range []string{"a", "b", "c"} {
		d.write(name, name)
	}
	e := d.edit("a", "b", "c")
	e.Type("1")
	e.Press("alt+.")
	e.Type("2 undone")
	e.Press("ctrl+z", "alt+.")
	e.WaitText("a*  b*  c")
	e.Press("ctrl+z", "ctrl+q")
	e.WaitText("Save changes to a?")
	e.Type("n")
	e.WaitText("Save changes to b?")
	e.Type("y")
	if code := e.Wait(); code != 0 {
		t.Errorf("exited with %d", code)
	}
	d.wantFileNow("a", "a")
	if saved := contentOf(d.path("b")); !strings.HasPrefix(saved, "2") || strings.Contains(saved, "undone") {
		t.Errorf("b holds %q", saved)
	}
}

func TestAHangUpRescuesEachOpenFile(t *testing.T) {
	t.Parallel()
	for name, args := range map[string][]string{"alone": {"first"}, "beside a room": {"--room", "notes"}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			e := d.edit(args...)
			for _, file := range []string{"a", "b", "dropped"} {
				e.answerPath("ctrl+o", "./"+file)
				e.Type("text of " + file)
			}
			e.Press("alt+q")
			e.Type("n")
			e.WaitText("Closed dropped", "text of b")
			e.HangUp()
			if code := e.Wait(); code != 1 {
				t.Errorf("exited with %d", code)
			}
			d.wantFileNow("a.rescue", "text of a")
			d.wantFileNow("b.rescue", "text of b")
			if _, err := os.Stat(d.path("dropped.rescue")); err == nil {
				t.Error("a closed file was rescued")
			}
		})
	}
}

func TestOpenCompletesPathsAndSaveAsRenames(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("source/main one.go", "package one\n")
	d.write("source/main two.go", "package two\n")
	d.write("source/.hidden", "")
	d.write("taken", "precious")
	e := d.edit("first")
	e.Press("ctrl+o")
	e.Type("~/so\t")
	if s := e.WaitText("Open: ~/source/", "main one.go", "main two.go"); s.Contains(".hidden") {
		t.Errorf("a hidden file is listed\n%s", s.Framed())
	}
	e.Type("\tt\t\r// mine\r")
	e.WaitText("package two", "// mine")

	e.answerPath("alt+w", "taken")
	e.WaitText("taken exists")
	e.Type("n")
	e.answerPath("alt+w", "./first")
	e.WaitText("is open here")
	e.Press("esc")
	e.WaitGone("Save as:")
	e.answerPath("alt+w", "copy.txt")
	e.WaitText("Saved copy.txt")
	e.Type("!")
	e.Press("ctrl+s")
	e.WaitFor("the saved copy", func(termtest.Screen) bool { return strings.Contains(contentOf(d.path("copy.txt")), "!package two") })
	d.wantFileNow("source/main two.go", "package two\n")
	d.wantFileNow("taken", "precious")
}

func TestAFileOpenedBesideARoomNeverReachesIt(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("notes.md", "ours\n")
	ana.write("diary", "secret\n")
	if err := os.Symlink("notes.md", ana.path("link")); err != nil {
		t.Fatal(err)
	}
	a := ana.edit("--room", "notes", "--open", "notes.md")
	b := ben.edit("--room", "notes", "--open", "--peer", a.addr())
	b.WaitText("ours")
	a.answerPath("ctrl+o", "diary")
	a.Type("more ")
	a.WaitText("diary* (private)", "more secret")
	a.answerPath("alt+w", "link")
	a.WaitText("link is the room's file")
	a.Press("esc")
	a.WaitGone("Save as:")
	a.Press("ctrl+s")
	ana.waitFile("diary", "more secret\n")

	a.answerPath("ctrl+o", "link")
	a.Type("all ")
	ben.waitText("notes", "all ours\n")
	a.answerPath("alt+w", "copy.md")
	ana.waitFile("copy.md", "all ours\n")
	a.Press("alt+q")
	a.WaitText("stays open until you quit")
	a.quit()
}

func TestFollowAPeerInOnePaneAndTypeInTheOther(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("notes.md", "top\n"+strings.Repeat("\n", 200)+"bottom")
	a := ana.edit("--room", "notes", "--open", "notes.md")
	b := ben.edit("--room", "notes", "--open", "--peer", a.addr())
	b.WaitText("top")
	a.WaitText("◂ben")
	a.Press("ctrl+p", "f", "alt+v")
	b.Press("ctrl+end")
	b.Type(" by ben")
	a.Type("ana at the ")
	s := a.WaitText("following ben", "bottom by ben", "ana at the top")
	followed, _, _ := s.Find("bottom by ben")
	typed, _, _ := s.Find("ana at the top")
	if middle, _, _ := s.Find("│"); followed > middle || typed < middle {
		t.Errorf("the panes are not side by side\n%s", s.Framed())
	}
	b.WaitText("↑ ana:1")
}

func TestWithNoFileThePeersFileNameIsShownAndGivesColours(t *testing.T) {
	t.Parallel()
	ana, ben := newDevice(t, "ana"), newDevice(t, "ben")
	ana.write("src/room.go", "\npackage room\n")
	a := ana.edit("--room", "code", "--open", "src/room.go")
	ben.edit("--room", "code", "--open", "--peer", a.addr()).WaitFor("the name and a coloured keyword", func(s termtest.Screen) bool {
		x, y, ok := s.Find("package")
		return ok && s.Contains("code  room.go") && s.Cells[y][x].Style.Fg != nil
	})
	if _, err := os.Stat(ben.path("room.go")); err == nil {
		t.Error("the peer's name became a file")
	}
}

func TestAFileIsReloadedWhileAnotherIsShownAndAfterACommandThatRewritesIt(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("a", "old a\n")
	d.write("b", "old b\n")
	e := d.edit("a", "b")
	d.write("b", "new b\n")
	e.WaitText("Reloaded b", "old a")
	e.Press("alt+.")
	e.WaitText("new b")
	e.Press("ctrl+z")
	e.WaitText("old b", "b*")

	e.Press("alt+,", "ctrl+a", "alt+|")
	e.Type("echo theirs > a; sleep 1; false\r")
	e.WaitText("Reloaded a", "1 theirs")
}

func TestThePickerOpensARoom(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit("--room", "plans")
	e.Type("kept")
	e.quit()
	e = d.edit()
	e.WaitText("Pick a room", "▸ plans")
	e.Press("enter")
	e.WaitText("kept")
	e.quit()
}
