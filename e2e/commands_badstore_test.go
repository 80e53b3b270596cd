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

func TestABadStoreIsNamedAndNeverOverwritten(t *testing.T) {
	t.Parallel()
	for want, spoil := range map[string]func(database []byte) []byte{
		"newer esbt-edit": func(database []byte) []byte {
			const userVersionLastByte = 63     // in SQLite's file header
			database[userVersionLastByte] = 99 // 2 is a folder's
			return database
		},
		"damaged": func(database []byte) []byte { return database[:len(database)/2] },
	} {
		d := newDevice(t, "ana")
		d.fillRoom("notes", "text\n")
		folder := d.listedRooms()[0].Path
		path := filepath.Join(folder, "room.db")
		spoilt := spoil([]byte(contentOf(path)))
		if err := os.WriteFile(path, spoilt, 0o600); err != nil {
			t.Fatal(err)
		}
		file := d.write("notes.txt", "mine\n")
		for _, call := range [][]string{{"serve", file}, {"cat"}, {"history"}, {"restore", "1"}} {
			d.wantRefusal(1, append(call, "--room", "notes"), want, folder)
		}
		e := d.launch("--room", "notes", file)
		if code := e.Wait(); code != 1 || !strings.Contains(e.Output(), want) {
			t.Errorf("the editor exited with %d and wrote %q", code, e.Output())
		}
		if contentOf(path) != string(spoilt) || contentOf(file) != "mine\n" {
			t.Errorf("%s: the store or the file was written to", want)
		}

		// The way out that the message gives.
		if err := os.Rename(folder, folder+".aside"); err != nil {
			t.Fatal(err)
		}
		d.serve("--room", "notes", file).stop()
		d.waitText("notes", "mine\n")
	}
}

func TestAnUnwritableStoreIsReadButNotOpened(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.fillRoom("notes", "old\n", "new\n")
	id, folder := d.checkpointOf("old\n"), d.listedRooms()[0].Path
	database := filepath.Join(folder, "room.db")
	before := contentOf(database)
	program, user := unprivileged(t, d)
	for path, mode := range map[string]fs.FileMode{database: 0o400, folder: 0o500} {
		if err := os.Chmod(path, mode); err != nil {
			t.Fatal(err)
		}
	}
	t.Cleanup(func() { _ = os.Chmod(folder, 0o700) })

	for call, want := range map[string]string{"cat": "new\n", "serve": "read-only", "restore " + id: "read-only"} {
		cmd := d.command(append(strings.Fields(call), "--room", "notes")...)
		cmd.Path = program
		if cmd.SysProcAttr == nil {
			cmd.SysProcAttr = &syscall.SysProcAttr{}
		}
		cmd.SysProcAttr.Credential = user
		if out, err := cmd.CombinedOutput(); !strings.Contains(string(out), want) || (err == nil) != (call == "cat") {
			t.Errorf("%s printed %q (%v), want %q", call, out, err, want)
		}
	}
	if contentOf(database) != before {
		t.Error("the store was written to")
	}
}

// unprivileged hands the device to a user whom permissions bind, if we are root.
func unprivileged(t *testing.T, d *device) (program string, user *syscall.Credential) {
	t.Helper()
	if os.Geteuid() != 0 {
		return binary, nil
	}
	const nobody = 65534
	program = d.path("esbt-edit")
	// A copy written by this process could be "text file busy" while another test forks.
	err := os.Link(binary, program)
	if err != nil {
		program = binary // built elsewhere, by someone who chose its place
	}
	err = filepath.WalkDir(filepath.Dir(d.home), func(path string, _ fs.DirEntry, err error) error {
		if err != nil || path == program {
			return err
		}
		return os.Chown(path, nobody, nobody)
	})
	if err != nil {
		t.Fatal(err)
	}
	return program, &syscall.Credential{Uid: nobody, Gid: nobody}
}

func TestTheDataFolderIsPrivate(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.serve("--room", "notes", d.write("notes.txt", "secret\n"))
	d.waitText("notes", "secret\n")
	seen := ""
	err := filepath.Walk(d.dataDir, func(path string, info fs.FileInfo, err error) error {
		seen += filepath.Base(path) + " "
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	})
	if err != nil || !strings.Contains(seen, "device.key") || !strings.Contains(seen, "room.db-wal") {
		t.Errorf("saw %s(%v)", seen, err)
	}
}
