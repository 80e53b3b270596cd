package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// shareSmallDisk is share, with the folder on a disk of 256 KB that only the server sees. It returns a way to run scripts there.
func (c *sharer) shareSmallDisk(peer *sharer) (onDisk func(script string) string) {
	c.t.Helper()
	if err := exec.Command("unshare", "--mount", "true").Run(); err != nil && os.Getenv("CI") == "" {
		c.t.Skipf("needs root, to mount a small disk: %v", err)
	}
	c.program = c.write("mounted", fmt.Sprintf("#!/bin/sh\nexec unshare --mount sh -ec 'mount -t tmpfs -o size=256k tmpfs app; exec \"$0\" \"$@\"' %q \"$@\"\n", binary))
	if err := syscall.Chmod(c.program, 0o755); err != nil {
		c.t.Fatal(err)
	}
	c.join(peer)
	c.useCurrent()
	return func(script string) string {
		output, _ := exec.Command("nsenter", "--mount", "--target", fmt.Sprint(c.cmd.Process.Pid), "sh", "-c", `cd "$0"; `+script, c.path("app")).Output()
		return string(output)
	}
}

func TestAFullOrUnwritableFolderSaysSoAndLosesNothing(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ harm, message, mend string }{
		"full":       {"mkdir .esbt/filler; cat /dev/zero > .esbt/filler/x", "no space left", "rm -r .esbt/filler"},
		"unwritable": {`mount -o remount,ro "$0"`, "read-only", `mount -o remount,rw "$0"`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			ana, ben := scriptedSharer(t, "ana", "put a b"), scriptedSharer(t, "ben", "")
			ana.start()
			onDisk := ben.shareSmallDisk(ana)
			waitContent := func(want string) {
				t.Helper()
				eventually(t, func() error {
					if got := onDisk("cat a b d/new"); got != want {
						return fmt.Errorf("ben's files hold %s", mismatch(got, want))
					}
					return nil
				})
			}
			waitContent("a\nb\n")
			onDisk(c.harm)
			ana.inApp("echo more >> a; put d/new")
			ben.waitLog(c.message)
			waitContent("a\nb\n")
			onDisk(c.mend)
			waitContent("a\nmore\nb\nd/new\n")
			ana.wantFolder(named("b", "d/new").with("a", "a\nmore\n"))
		})
	}
}
