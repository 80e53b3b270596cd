//go:build unix

package e2e

import (
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// sit starts an editor in a folder of the home folder, with no log, which would be a reason for a process of its own.
func (d *device) sit(dir string, args ...string) *editor {
	d.t.Helper()
	cmd := d.command(args...)
	cmd.Dir = d.path(dir)
	return &editor{termtest.Start(d.t, cmd, d.screen), d.newLog()}
}

func (e *editor) wantRestored() {
	e.device.t.Helper()
	if left := e.Unrestored(); len(left) > 0 {
		e.device.t.Errorf("the terminal is left with %v", left)
	}
}

// waitSecondScreen waits until a further terminal has left the screen of a process that has gone, and put up another.
func (e *editor) waitSecondScreen() {
	e.device.t.Helper()
	e.WaitFor("a second screen", func(s termtest.Screen) bool {
		return s.Alternate && strings.Count(e.Output(), ansi.SetModeAltScreenSaveCursor) > 1
	})
}

// roomKinds holds the arguments that open a text of the room app, in the file app/a.txt, at a first terminal and at a further one.
var roomKinds = map[string]struct{ first, further []string }{
	"folder":   {[]string{"--room", "app", "--share-all", "app", "app/a.txt"}, []string{"--room", "app", "app/a.txt"}},
	"one text": {[]string{"--room", "app", "app/a.txt"}, []string{"--room", "app"}},
}

func TestFurtherTerminalsTakePartAndOutliveTheFirst(t *testing.T) {
	t.Parallel()
	for kind, args := range roomKinds {
		for ending, end := range map[string]func(*editor){
			"quits":     (*editor).quit,
			"is killed": func(e *editor) { e.Signal(syscall.SIGKILL); e.Wait() },
		} {
			t.Run(kind+" "+ending, func(t *testing.T) {
				t.Parallel()
				d := newDevice(t, "ana")
				d.write("app/a.txt", "one\ntwo\nthree\n")
				ana := d.sit(".", args.first...)
				ana.waitEditing("three")
				ben, cho := d.sit(".", append([]string{"--name", "ben", "+2"}, args.further...)...), d.sit(".", append([]string{"--name", "cho", "+3"}, args.further...)...)
				ben.WaitText("one  ◂ana", "three  ◂cho")
				cho.WaitText("one  ◂ana", "two  ◂ben")

				ana.Type("A")
				ben.Type("B")
				cho.Type("C")
				ana.WaitText("Aone", "Btwo  ◂ben", "Cthree  ◂cho")
				ben.Press("ctrl+z")
				cho.WaitText("Aone", " two  ◂ben", "Cthree")
				ben.Resize(60, 12)
				ben.WaitFor("the status line at the new bottom", func(s termtest.Screen) bool { return strings.Contains(s.Row(10), "2:1") })

				ben.Type("shown ")
				ben.WaitText("shown two")
				end(ana)
				for _, e := range []*editor{ben, cho} {
					e.WaitFor("a screen without ana", func(s termtest.Screen) bool {
						return s.Alternate && s.Contains("shown two") && s.Contains("◂") && !s.Contains("◂ana")
					})
				}
				ben.Type("here ")
				cho.Type("!")
				d.waitFile("app/a.txt", "Aone\nshown here two\nC!three\n")
				cho.quit()
				ben.WaitFor("a screen without cho", func(s termtest.Screen) bool { return s.Alternate && s.Contains("C!three") && !s.Contains("◂") })
				ben.quit()
				ben.wantRestored()
				cho.wantRestored()
			})
		}
	}
}

func TestAPeerSeesEachTerminalOfAServedFolder(t *testing.T) {
	t.Parallel()
	d, far := newDevice(t, "ana"), newDevice(t, "far")
	d.write("app/a.txt", "one\n")
	served := d.serveApp()
	peer := far.editApp(served.addr(), "a.txt")
	ben := d.sit("app", "--name", "ben")
	ben.WaitText("● far is in a.txt", "ben (you)")
	ben.Type("a.txt\n")
	ben.WaitText("one  ◂far")
	ben.Type("B")
	peer.WaitText("Bone", "◂ben")
	ben.Signal(syscall.SIGKILL)
	peer.WaitGone("◂ben")
}

func TestAFurtherTerminalUsesItsOwnFolderSettingsAndShell(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.serve("--room", "notes")
	d.write("other/private.txt", "secret\n")
	d.write("other/keys.toml", "[keys]\npipe = \"f5\"\n")
	d.env = append(d.env, "WHOSE=second")
	ben := d.sit("other", "--room", "notes", "--config", "keys.toml")
	ben.waitEditing("in step")
	ben.Press("f5")
	ben.Type("echo $WHOSE ${PWD##*/}\n")
	d.waitText("notes", "second other")
	ben.Press("ctrl+o")
	ben.Type("private.txt\n")
	ben.WaitText("secret")
	ben.Type("unsaved ")
	ben.WaitText("unsaved secret")
	ben.Signal(syscall.SIGTERM)
	ben.Wait()
	if !ben.Screen().Contains("unsaved text is in") {
		t.Errorf("it says\n%s", ben.Screen().Framed())
	}
	d.waitFile("other/private.txt.rescue", "unsaved secret\n")
	ben.wantRestored()
}

func TestUnsavedPrivateTextOutlivesTheFirstProcess(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("app/a.txt", "one\n")
	d.write("private.txt", "secret\n")
	served := d.serveApp()
	ben := d.sit(".", "--room", "app", "app/a.txt", "private.txt")
	ben.waitEditing("one")
	ben.Press("ctrl+o")
	ben.Type(d.path("private.txt") + "\n")
	ben.WaitText("secret")
	ben.Type("unsaved ")
	ben.WaitText("unsaved secret")
	served.kill()
	ben.waitSecondScreen()
	ben.WaitText("unsaved secret")
	ben.Type("still ")
	ben.Press("ctrl+s")
	d.waitFile("private.txt", "unsaved still secret\n")
	if files := d.mustRun("files", "--room", "app"); strings.Contains(files, "private") {
		t.Errorf("the room has\n%s", files)
	}
}

func TestAFurtherTerminalSuspendsAloneAndTheFirstDoesNot(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("f.txt", "old\n")
	const start = `"$EDITOR" --room notes --no-discovery --listen 127.0.0.1:0 f.txt` + "\n"
	first, second := d.shell(), d.shell()
	first.Type(`sh -c 'echo $$ >pid; exec ` + strings.TrimSpace(start) + "'\n")
	first.waitEditing("old")
	second.Type(start)
	second.waitEditing("old  ◂ana")
	pid, _ := strconv.Atoi(strings.TrimSpace(contentOf(d.path("pid"))))
	if pid <= 0 {
		t.Fatal("the first editor left no process ID")
	}
	signalProcess(t, pid, syscall.SIGTSTP)
	first.WaitText("Cannot suspend: your other terminal")
	second.Press("alt+s")
	second.waitStops(1)
	second.waitShell()
	first.Type("new ")
	first.WaitText("new old")
	second.Type("fg\n")
	second.waitEditing("new old")
	x, y, _ := second.Screen().Find("new old")
	second.Click(x+1, y, 1)
	second.Paste("-")
	first.WaitText("n-ew old")
	for _, e := range []*editor{second, first} {
		e.Press("ctrl+q")
		e.waitShell()
	}
}

func TestASecondStartThatCannotTakePartNamesTheWayOut(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("app/a.txt", "one\n")
	d.write("other/b.txt", "two\n")
	d.serveApp()
	if r := d.run("serve", "--room", "app", "app"); r.code != 1 || !strings.Contains(r.stderr, "take part with `esbt-edit --room app`") {
		t.Errorf("a second serve: %+v", r)
	}
	d.screen.Width, d.screen.Height = 400, 24
	elsewhere := d.sit(".", "--room", "app", "other")
	if code := elsewhere.Wait(); code != 1 || !elsewhere.Screen().Contains("or quit that one to use "+d.path("other")) {
		t.Errorf("another folder: %d\n%s", code, elsewhere.Screen())
	}
	if _, err := os.Stat(d.path("other/.esbt")); err == nil {
		t.Error("the other folder was marked")
	}
	watcher := d.sit("app", "--read-only", "--room", "app", "--peer", "127.0.0.1:1", "a.txt")
	watcher.WaitText("one", "no effect until that one quits: --peer")
	watcher.Type("x")
	watcher.WaitText("read-only")
	watcher.quit()
	d.wantFileNow("app/a.txt", "one\n")
}
