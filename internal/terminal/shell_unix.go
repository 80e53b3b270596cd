//go:build unix

package terminal

import (
	"os"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

// InForeground reports whether the process may use the terminal without being stopped for it.
func InForeground(terminal *os.File) bool {
	owner, err := unix.IoctlGetInt(int(terminal.Fd()), unix.TIOCGPGRP)
	return err != nil || owner == 0 || owner == syscall.Getpgrp()
}

// HasShell reports whether a shell with job control would notice this process
// stopping, and could continue it. Such a shell gives each job a process group.
func HasShell() bool {
	group := syscall.Getpgrp()
	session, err := unix.Getsid(0)
	var (
		ownsTerminal = err != nil || group == session // as a tmux pane's command, or under ssh -t
		underInit    = os.Getppid() == 1
		// In $(…) the group is the shell's own, and the shell waits for the output.
		substituted = group != os.Getpid() && !term.IsTerminal(int(os.Stdout.Fd()))
	)
	return !ownsTerminal && !underInit && !substituted && !toldNotToStop
}

// toldNotToStop is whether the parent had SIGTSTP ignored. Go does not record
// that, and listening for the signal undoes it, so Linux is asked at the start.
var toldNotToStop = func() bool {
	status, _ := os.ReadFile("/proc/self/status")
	_, mask, _ := strings.Cut(string(status), "SigIgn:")
	mask, _, _ = strings.Cut(mask, "\n")
	ignored, _ := strconv.ParseUint(strings.TrimSpace(mask), 16, 64)
	return ignored&(1<<(syscall.SIGTSTP-1)) != 0
}()
