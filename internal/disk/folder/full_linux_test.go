package folder

import (
	"runtime"
	"strings"
	"syscall"
	"testing"
)

func TestAFullOrUnwritableDiskSaysSoAndLosesNothing(t *testing.T) {
	dir := t.TempDir()
	runtime.LockOSThread() // for good: the thread ends with the test, and its mounts with it
	if err := syscall.Unshare(syscall.CLONE_NEWNS); err != nil {
		t.Skipf("cannot have mounts of its own: %v", err)
	}
	must(0, syscall.Mount("", "/", "", syscall.MS_REC|syscall.MS_PRIVATE, ""))
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, "size=64k"); err != nil {
		t.Skipf("cannot mount a small disk: %v", err)
	}
	defer func() { must(0, syscall.Unmount(dir, 0)) }()
	p := &project{t: t}
	p.open(dir)
	p.sh("put old")
	for _, cause := range []string{"no space left", "read-only"} {
		for _, path := range []string{"old", "d/new"} {
			err := p.receive(path, strings.Repeat("x", 1<<20))
			if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || !strings.Contains(err.Error(), cause) {
				t.Errorf("%s: want %v, got %v", path, cause, err)
			}
		}
		if got := p.sh("ls -A; cat old"); got != "old old" {
			t.Errorf("the folder holds %.80s", got)
		}
		must(0, syscall.Mount("", dir, "", syscall.MS_REMOUNT|syscall.MS_RDONLY, ""))
	}
}
