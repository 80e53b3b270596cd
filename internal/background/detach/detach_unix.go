//go:build unix

// Package detach runs other programs apart from the editor's terminal.
package detach

import (
	"os/exec"
	"syscall"
)

// Command gives a command with a context a session of its own. It cannot reach the terminal, and all that it starts ends with it.
func Command(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
}
