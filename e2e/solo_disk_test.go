//go:build unix

package e2e

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

func mustDo(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAloneACallerThatHoldsTheFileOpenReadsTheNewText(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	held, err := os.Open(d.write("spool/crontab", "old\n"))
	mustDo(t, err)
	defer func() { _ = held.Close() }()
	e := d.edit("spool/crontab")
	for _, step := range []struct{ keys, want string }{{"not ", "not old\n"}, {"\x7f\x7f\x7f", "nold\n"}} {
		e.Type(step.keys)
		e.saveAlone()
		if got, err := io.ReadAll(io.NewSectionReader(held, 0, 100)); string(got) != step.want {
			t.Errorf("the caller reads %q (%v), want %q", got, err, step.want)
		}
		d.wantFileNow("spool/crontab", step.want)
	}
	e.quit()
	if left, _ := os.ReadDir(d.path("spool")); len(left) != 1 {
		t.Errorf("the folder holds %v", left)
	}
}

func TestAloneReloadsAnUnmodifiedFileAsOneUndoStep(t *testing.T) {
	t.Parallel()
	const old, rewritten = "one\ntwo\nthree\n", "first\ntwo\nthree\nfourth\n"
	for name, rewrite := range map[string]func(*device) error{
		"in place":  func(d *device) error { return os.WriteFile(d.path("f.txt"), []byte(rewritten), 0o644) },
		"by rename": func(d *device) error { return os.Rename(d.write("new", rewritten), d.path("f.txt")) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("f.txt", old)
			e := d.edit("f.txt")
			mustDo(t, rewrite(d))
			if s := e.WaitText("first", "fourth", "Reloaded"); s.Contains("modified") {
				t.Errorf("the reloaded text counts as modified\n%s", s.Framed())
			}
			e.Press("ctrl+z")
			e.saveAlone()
			d.wantFileNow("f.txt", old)
			e.quit()
		})
	}
}

func TestAloneAViewerFollowsTheFile(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit("--read-only", d.write("f.txt", "old\n"))
	d.write("f.txt", "rewritten\n")
	e.WaitText("rewritten")
	e.quit()
}

func TestAloneNeverReloadsOverUnsavedEdits(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit(d.write("f.txt", "old\n"))
	e.Type("my ")
	e.WaitText("my old")
	d.write("f.txt", "theirs\n")
	e.WaitText("another program rewrote f.txt", "my old", "modified")
	d.wantFileNow("f.txt", "theirs\n")
	e.Press("ctrl+s")
	e.WaitText("load it")
	e.Type("l")
	e.WaitText("theirs")
	e.Press("ctrl+z")
	e.saveAlone()
	d.wantFileNow("f.txt", "my old\n")
}

func TestAloneKeepsTheTextOfADeletedFile(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit(d.write("f.txt", "old\n"))
	mustDo(t, os.Remove(d.path("f.txt")))
	e.WaitText("is gone", "old")
	e.Press("ctrl+s")
	d.waitFile("f.txt", "old\n")
	e.WaitGone("is gone")
}

func TestAloneAProtectedFileIsSavedUnderAnotherName(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	mustDo(t, os.Chmod(d.write("f.txt", "old\r\n"), 0o400))
	e := d.edit("f.txt")
	e.WaitText("read-only")
	e.Type("not ")
	e.Press("ctrl+s")
	e.WaitText("Save as")
	e.Type("copy.txt\n")
	d.waitFile("copy.txt", "not old\r\n")
	e.WaitGone("read-only")
	d.wantFileNow("f.txt", "old\r\n")
	if info, err := os.Stat(d.path("copy.txt")); err != nil || info.Mode() != 0o600 {
		t.Errorf("the copy of a private file is %v (%v)", info, err)
	}
	d.write("copy.txt", "followed\n")
	e.WaitText("followed")
	e.quit()
}

func TestAloneSavesOnceTheFileIsNoLongerProtected(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	mustDo(t, os.Chmod(d.write("f.txt", "old\n"), 0o444))
	e := d.edit("f.txt")
	e.Type("not ")
	e.WaitText("read-only", "not old")
	mustDo(t, os.Chmod(d.path("f.txt"), 0o644))
	e.WaitGone("read-only")
	e.saveAlone()
	d.wantFileNow("f.txt", "not old\n")
}

func TestAloneEditsPipedText(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.inTerminal("sh", "-c", `printf 'caf\351\r\n' | "$EDITOR" --encoding latin1 -`)
	e.waitEditing("café")
	e.Type("le ")
	e.Press("ctrl+s")
	e.WaitText("Save as")
	e.Type("f.txt\n")
	d.waitFile("f.txt", "le caf\xe9\r\n")
	e.quit()
}

func TestAloneRescuesEveryUnsavedText(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("a.txt", "old\n")
	d.write("b.txt", "untouched\n")
	cmd := d.command("a.txt", "b.txt", "-")
	cmd.Stdin = strings.NewReader("piped\n")
	e := termtest.Start(t, cmd, d.screen)
	e.WaitText("old")
	e.Type("not ")
	e.WaitText("not old")
	e.Signal(syscall.SIGTERM)
	e.Wait()
	d.wantFileNow("a.txt.rescue", "not old\n")
	d.wantFileNow("b.txt.rescue", "")
	if got := contentOf(filepath.Join(d.dataDir, "rescued", "piped.rescue")); got != "piped\n" {
		t.Errorf("the piped text was rescued as %q\n%s", got, e.Screen().Framed())
	}
}

func TestAConfigSavedOnWindowsIsRead(t *testing.T) {
	t.Parallel()
	const text = "\ufeff# café\r\ntheme = \"Dark\"\r\n[keys]\r\nsave = \"F5\"\r\n"
	var wide []byte
	for _, r := range text {
		wide = append(wide, byte(r), byte(r>>8))
	}
	for _, config := range []string{text, string(wide)} {
		d := newDevice(t, "ana")
		d.write(".config/esbt-edit/config.toml", config)
		e := d.edit("f.txt")
		e.Type("a")
		e.Press("f5")
		d.waitFile("f.txt", "a")
	}
}
