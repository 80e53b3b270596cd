package code

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// isolate keeps a server from the editor's console.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NO_WINDOW}
}
