//go:build unix

package code

import (
	"os/exec"
	"syscall"
)

// isolate keeps a server from the editor's terminal, and lets all that it starts be ended at once.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
