//go:build unix

package e2e

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func wantOneLine(t *testing.T, r result, code int, cause string) {
	t.Helper()
	if r.code != code || strings.Count(r.stderr, "\n") != 1 || !strings.Contains(r.stderr, cause) || r.stdout != "" {
		t.Errorf("got exit %d, stdout %q, stderr %q; want exit %d and one line with %q", r.code, r.stdout, r.stderr, code, cause)
	}
}

func TestWrongCallGetsOneClearLine(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("empty", "\n")
	d.write("binary", "\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00\x00\x02\x00")
	for _, c := range []struct {
		args  []string
		code  int
		cause string
	}{
		{[]string{"--rooom", "notes"}, 2, "unknown flag: --rooom"},
		{[]string{"--room", ""}, 2, "room"},
		{[]string{"--room", "a\x1b[2Jb"}, 2, "room"},
		{[]string{"--room", strings.Repeat("x", 5000)}, 2, "room"},
		{[]string{"--room", "notes", "--encoding", "klingon"}, 2, "klingon"},
		{[]string{"--open", "notes.txt"}, 2, "--open needs --room"},
		{[]string{"--room", "notes", "a.txt", "b.txt"}, 2, "a room keeps one file"},
		{[]string{"--room", "notes", "--peer", "127.0.0.1:0"}, 2, "--peer: cannot dial"},
		{[]string{"serve"}, 2, "--room"},
		{[]string{"serve", "--room", "notes", "a", "b"}, 2, "at most 1"},
		{[]string{"--room", "notes"}, 1, "not a terminal"},
		{[]string{"notes.txt"}, 1, "not a terminal"},
		{[]string{"serve", "--room", "notes", "--secret-file", "empty"}, 1, "is empty"},
		{[]string{"serve", "--room", "notes", "--secret-file", "/dev/zero"}, 1, "longer than"},
		{[]string{"serve", "--room", "notes", "--config", "absent.toml"}, 1, "absent.toml"},
		{[]string{"serve", "--room", "notes", "binary"}, 1, "binary"},
		{[]string{"serve", "--room", "notes", "."}, 1, "folder"},
		{[]string{"serve", "--room", "notes", "no/such/file"}, 1, "folder does not exist"},
	} {
		wantOneLine(t, d.run(c.args...), c.code, c.cause)
	}
}

func TestPortInUseGetsOneClearLine(t *testing.T) {
	t.Parallel()
	taken := newDevice(t, "ana").serve("--room", "notes").addr()
	wantOneLine(t, newDevice(t, "ben").run("serve", "--room", "notes", "--listen", taken), 1, "in use")
}

func TestServeUnderNohupOutlivesAHangUp(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("f", "before\n")
	cmd := d.command("serve", "--room", "notes", "f")
	cmd.Path, cmd.Args = "/bin/sh", append([]string{"sh", "-c", `trap "" HUP; exec "$@"`, "sh"}, cmd.Args...)
	succeed(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	d.waitText("notes", "before\n")
	succeed(t, cmd.Process.Signal(syscall.SIGHUP))
	// A server that is stopping takes in one last change, but not a second.
	for _, text := range []string{"after\n", "long after\n", "still there\n"} {
		d.write("f", text)
		d.waitText("notes", text)
	}
}

func TestRoomNamesAreNeverPaths(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	names := []string{"../../../../escape", "a/b", ".", "メモ", "заметки", "मेरा", "it's; --", "Notes", "notes"}
	for _, name := range names {
		d.write("seed", name)
		d.serve("--room", name, "seed").stop()
	}
	for _, name := range names {
		if got := d.text(name); got != name {
			t.Errorf("room %q holds %q", name, got)
		}
	}
	err := fs.WalkDir(os.DirFS(filepath.Dir(d.home)), ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.Contains(path, "escape") && !strings.Contains(path, "esbt-edit/") {
			t.Errorf("a room's name reached %s", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
