package program

import (
	"cmp"
	"os"
	"os/exec"
	"syscall"
)

// command spells out the command line, since cmd.exe does not read Go's quoting.
func command(environ []string, line string) *exec.Cmd {
	cmd := exec.Command(cmp.Or(lookUp(environ, "COMSPEC"), "cmd.exe"))
	if line != "" {
		cmd.SysProcAttr = &syscall.SysProcAttr{CmdLine: `cmd.exe /d /s /c "` + line + `"`}
	}
	return cmd
}

// end kills the shell. Closing its console then ends whatever else is attached to that.
func end(process *os.Process, _ bool) {
	_ = process.Kill() // it may just have ended
}
