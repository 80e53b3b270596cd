//go:build unix

package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

func (d *device) wantFileNow(name, want string) {
	d.t.Helper()
	if got := contentOf(d.path(name)); got != want {
		d.t.Errorf("%s holds %s, want %s", name, excerpt(got), excerpt(want))
	}
}

// saveAlone presses Ctrl-S and waits until nothing is unsaved.
func (e *editor) saveAlone() {
	e.device.t.Helper()
	e.WaitText("modified")
	e.Press("ctrl+s")
	e.WaitGone("modified")
}

func TestAloneWritesOnlyOnSaveAndKeepsNoStore(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit("new.txt")
	e.Type("hello\n")
	e.WaitText("hello", "modified")
	if _, err := os.Stat(d.path("new.txt")); err == nil {
		t.Error("the file exists before the first save")
	}
	e.saveAlone()
	d.wantFileNow("new.txt", "hello\n")
	e.quit()
	if _, err := os.Stat(d.dataDir); err == nil {
		t.Error("a data folder was made")
	}
}

func TestAloneOpensAtALine(t *testing.T) {
	t.Parallel()
	var lines strings.Builder
	for n := range 99 {
		fmt.Fprintf(&lines, "line %d\n", n+1)
	}
	for call, want := range map[string]string{
		"+70 f.txt": "Xline 70", "f.txt +70": "Xline 70", "f.txt:70": "Xline 70", "f.txt:70:1:": "Xline 70", "+1000 f.txt": "line 99\nX",
	} {
		d := newDevice(t, "ana")
		d.write("f.txt", lines.String())
		e := d.edit(strings.Fields(call)...)
		e.Type("X")
		e.saveAlone()
		if got := contentOf(d.path("f.txt")); !strings.Contains(got, want) {
			t.Errorf("%s: the key landed in line %d", call, 1+strings.Count(got[:strings.Index(got, "X")], "\n"))
		}
		e.quit()
	}
}

func TestAloneAsksBeforeDroppingText(t *testing.T) {
	t.Parallel()
	for answer, want := range map[string]string{"y": "very new old\n", "n": "old\n"} {
		d := newDevice(t, "ana")
		e := d.edit(d.write("f.txt", "old\n"))
		e.Type("very ")
		e.Press("ctrl+q")
		e.WaitText("Save changes to f.txt?")
		e.Press("esc")
		e.WaitGone("Save changes")
		e.Type("new ")
		e.Press("ctrl+q")
		e.WaitText("Save changes to f.txt?")
		e.Type(answer)
		if code := e.Wait(); code != 0 {
			t.Errorf("%s: exited with %d", answer, code)
		}
		d.wantFileNow("f.txt", want)
		d.wantFileNow("f.txt.rescue", "")
	}
}

func TestAloneWarnsBeforeOverwritingANewerFile(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit(d.write("f.txt", "old\n"))
	e.Type("my ")
	d.write("f.txt", "theirs\n")
	e.Press("ctrl+s")
	e.WaitText("f.txt changed on disk")
	e.Type("n")
	e.WaitText("Not saved", "my old")
	d.wantFileNow("f.txt", "theirs\n")
	e.Press("ctrl+s")
	e.WaitText("f.txt changed on disk")
	e.Type("y")
	e.WaitGone("modified")
	d.waitFile("f.txt", "my old\n")
	e.quit()
}

func TestAloneRescuesUnsavedText(t *testing.T) {
	t.Parallel()
	for name, end := range map[string]func(*editor){
		"hang-up": func(e *editor) { e.HangUp() },
		"SIGHUP":  func(e *editor) { e.Signal(syscall.SIGHUP) },
		"SIGTERM": func(e *editor) { e.Signal(syscall.SIGTERM) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("f.txt", "old\r\n")
			e := d.edit("f.txt")
			e.Type("unsaved\n")
			e.WaitFor("the second line", func(s termtest.Screen) bool { return strings.Contains(s.Row(1), "old") })
			end(e)
			if code := e.Wait(); code != 1 {
				t.Errorf("exited with %d", code)
			}
			d.wantFileNow("f.txt", "old\r\n")
			d.wantFileNow("f.txt.rescue", "unsaved\r\nold\r\n")
			d.edit("f.txt").WaitText("f.txt.rescue")
		})
	}
}

func TestAloneServesAsGitsEditor(t *testing.T) {
	t.Parallel()
	if _, err := exec.LookPath("git"); err != nil && os.Getenv("CI") == "" {
		t.Skip("git is not installed")
	}
	d := newDevice(t, "ana")
	d.env = []string{"EDITOR=" + binary, "GIT_CONFIG_NOSYSTEM=1"}
	d.write(".gitconfig", "[user]\nname = test\nemail = test@example.invalid\n")
	git := func(args ...string) *exec.Cmd {
		cmd := exec.Command("git", args...)
		cmd.Dir, cmd.Env = d.home, d.environ()
		return cmd
	}
	if out, err := git("init").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for _, c := range []struct {
		answer string
		code   int
	}{{"n", 1}, {"y", 0}} {
		term := termtest.Start(t, git("commit", "--allow-empty"), termtest.Options{})
		term.WaitText("Please enter the commit message")
		term.Type("Answer " + c.answer)
		term.Press("ctrl+q")
		term.WaitText("Save changes")
		term.Type(c.answer)
		if code := term.Wait(); code != c.code {
			t.Errorf("after %q git exited with %d", c.answer, code)
		}
	}
	if log, err := git("log", "--format=%s").Output(); string(log) != "Answer y\n" {
		t.Errorf("the log is %q (%v)", log, err)
	}
}

func TestAloneKeepsAFilesFormat(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, encoding, raw, shown, label, saved string }{
		{"CRLF", "", "1\r\ntwo", "two", "", "1\r\ntwo3"},
		{"mixed line ends", "", "a\r\nb\nc\rfour\r\n", "four", "", "a\r\nb\nc\rfour\r\n3"},
		{"Windows-1252", "cp1252", "caf\xe9\n", "café", "windows-1252", "caf\xe9\n3"},
		{"any bytes", "latin1", "a\xffb", "aÿb", "iso-8859-1", "a\xffb3"},
		{"UTF-8 with a mark", "", "\xef\xbb\xbfcafé", "café", "utf-8 with BOM", "\xef\xbb\xbfcafé3"},
		{"UTF-16", "", "\xff\xfeh\x00\xe9\x00", "hé", "utf-16le", "\xff\xfeh\x00\xe9\x003\x00"},
		{"a named code page", "cp1251", "\xec\xe8\xf0", "мир", "windows-1251", "\xec\xe8\xf03"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("f.txt", c.raw)
			e := d.edit("--encoding="+c.encoding, "f.txt")
			e.WaitText(c.shown, c.label)
			e.Press("ctrl+end")
			e.Type("3")
			e.saveAlone()
			d.wantFileNow("f.txt", c.saved)
			e.quit()
		})
	}
}

func TestAloneNeverWritesWhatTheEncodingLacks(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("f.txt", "caf\xe9\n")
	e := d.edit("--encoding=cp1252", "f.txt")
	e.Type("マ")
	e.Press("ctrl+s")
	e.WaitText("cannot hold", "U+30DE", "iconv", "modified")
	d.wantFileNow("f.txt", "caf\xe9\n")
	d.write("f.txt", "café\n")
	e.saveAlone()
	d.wantFileNow("f.txt", "マcafé\n")
}

func TestAloneKeepsLinks(t *testing.T) {
	t.Parallel()
	for name, link := range map[string]func(old, new string) error{"hard": os.Link, "symbolic": os.Symlink} {
		d := newDevice(t, "ana")
		if err := link(d.write("real.txt", "old\n"), d.path(name)); err != nil {
			t.Fatal(err)
		}
		e := d.edit(name)
		e.Type("not ")
		e.saveAlone()
		d.wantFileNow("real.txt", "not old\n")
		e.quit()
	}
}

func TestAloneRefusesWhatIsNotText(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("picture", "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR")
	d.write("western", "tea\r\ncaf\xe9\r\n")
	d.write("japanese", "\x82\xb1\x82\xf1\x82\xc9\x82\xbf\x82\xcd\x81\x42\n")
	if err := os.Truncate(d.write("huge", ""), 1<<30); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{
		"picture": "picture is a binary file", "huge": "huge is too large: the limit is 64 MiB",
		"western":  "western is not valid UTF-8 on line 2: mend the byte 0xE9 there. If the whole file is in another encoding, name that with --encoding",
		"japanese": "--encoding", "missing/f": "the folder missing does not exist",
	} {
		e := d.launch(name)
		if code, out := e.Wait(), e.Output(); code != 1 || !strings.Contains(out, want) || strings.Count(out, "\n") != 1 {
			t.Errorf("%s: exited with %d and wrote %q, want %q", name, code, out, want)
		}
	}
}
