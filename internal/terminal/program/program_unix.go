//go:build unix

package program

import (
	"cmp"
	"os"
	"os/exec"
	"syscall"
)

// command makes the pseudo-terminal the controlling one, without which Ctrl-C and job control do nothing.
func command(environ []string, line string) *exec.Cmd {
	cmd := exec.Command(cmp.Or(lookUp(environ, "SHELL"), "/bin/sh"))
	if line != "" {
		cmd.Args = append(cmd.Args, "-c", line)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true, Setctty: true}
	return cmd
}

// end signals the shell's own group. The system hangs up on its foreground job once the shell has gone.
func end(process *os.Process, force bool) {
	signal := syscall.SIGHUP
	if force {
		signal = syscall.SIGKILL
	}
	_ = syscall.Kill(-process.Pid, signal) // it may just have ended
}
