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

// onFullDisk starts the editor on disk/f.txt, on a disk that disk/filler fills and only that process sees.
func onFullDisk(t *testing.T, d *device) (term *termtest.Terminal, disk string) {
	t.Helper()
	command := func(script string) *exec.Cmd {
		cmd := exec.Command("sh", "-ec", "mkdir -p disk; mount -t tmpfs -o size=64k tmpfs disk; "+script, binary)
		cmd.Dir, cmd.Env = d.home, d.environ()
		cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
		return cmd
	}
	if err := command("true").Run(); err != nil && os.Getenv("CI") == "" {
		t.Skipf("needs root, to mount a small disk: %v", err)
	}
	term = termtest.Start(t, command(`echo old >disk/f.txt; cat /dev/zero >disk/filler 2>/dev/null || exec "$0" disk/f.txt`), termtest.Options{})
	term.WaitText("old")
	term.Type("not ")
	term.Press("ctrl+s")
	term.WaitText("no space left on device", "not old", "modified")
	disk = fmt.Sprintf("/proc/%d/cwd/disk/", term.Pid())
	if got := contentOf(disk + "f.txt"); got != "old\n" {
		t.Errorf("the file holds %q", got)
	}
	return term, disk
}

func TestAloneSavesOnceAFullDiskHasRoom(t *testing.T) {
	t.Parallel()
	term, disk := onFullDisk(t, newDevice(t, "ana"))
	if err := os.Remove(disk + "filler"); err != nil {
		t.Fatal(err)
	}
	term.Press("ctrl+s")
	term.WaitGone("modified")
	if got := contentOf(disk + "f.txt"); got != "not old\n" {
		t.Errorf("the file holds %q", got)
	}
}

func TestAloneRescuesToTheDataFolderFromAFullDisk(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	term, _ := onFullDisk(t, d)
	term.Signal(syscall.SIGTERM)
	term.Wait()
	_, path, _ := strings.Cut(term.Output(), "the unsaved text is in ")
	path = strings.TrimSpace(path)
	if !strings.HasPrefix(path, d.dataDir) || contentOf(path) != "not old\n" {
		t.Errorf("%q holds %q", path, contentOf(path))
	}
}
