package detach

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// Command keeps a command from the editor's console.
func Command(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}
