//go:build unix

package termtest

import (
	"os"
	"syscall"
	"time"

	"github.com/charmbracelet/x/ansi"
	"golang.org/x/sys/unix"
)

// Pid is the program's process ID.
func (tm *Terminal) Pid() int { return tm.cmd.Process.Pid }

// InForeground reports whether the program itself has the terminal, and not a job that it started.
func (tm *Terminal) InForeground() bool {
	var group int
	err := tm.control(func(fd int) (err error) {
		group, err = unix.IoctlGetInt(fd, unix.TIOCGPGRP)
		return err
	})
	return err == nil && group == tm.Pid()
}

// Signal sends the program a signal.
func (tm *Terminal) Signal(s os.Signal) {
	tm.t.Helper()
	if err := tm.cmd.Process.Signal(s); err != nil {
		tm.t.Fatalf("sending %v: %v\n%s", s, err, tm.Screen().Framed())
	}
}

// HangUp closes the terminal under the program, as closing its window does.
func (tm *Terminal) HangUp() { _ = tm.pty.Close() }

// Exited reports whether the program has ended.
func (tm *Terminal) Exited() bool {
	select {
	case <-tm.exited:
		return true
	default:
		return false
	}
}

// Wait waits for the program to end and returns its ExitCode.
func (tm *Terminal) Wait() int {
	tm.t.Helper()
	select {
	case <-tm.exited:
	case <-time.After(Patience):
		tm.t.Fatalf("the program still runs after %v\n%s", Patience, tm.Screen().Framed())
	}
	return ExitCode(tm.cmd.ProcessState)
}

// ExitCode is the status that a shell reports: 128 plus the signal for a killed process.
func ExitCode(state *os.ProcessState) int {
	if status, ok := state.Sys().(syscall.WaitStatus); ok && status.Signaled() {
		return 128 + int(status.Signal())
	}
	return state.ExitCode()
}

var intrusiveModes = []struct {
	mode ansi.Mode
	name string
}{
	{ansi.ModeBracketedPaste, "bracketed paste"},
	{ansi.ModeMouseNormal, "mouse clicks"},
	{ansi.ModeMouseButtonEvent, "mouse drags"},
	{ansi.ModeMouseAnyEvent, "mouse motion"},
	{ansi.ModeFocusEvent, "focus reports"},
}

// Unrestored names the settings that differ from those which a shell expects.
func (tm *Terminal) Unrestored() []string {
	tm.t.Helper()
	var left []string
	settings, err := tm.lineSettings()
	if err != nil {
		tm.t.Fatalf("reading the line settings: %v", err)
	}
	if settings != tm.initial {
		left = append(left, "line settings")
	}
	tm.mu.Lock()
	defer tm.mu.Unlock()
	if tm.emulator.IsAltScreen() {
		left = append(left, "alternate screen")
	}
	if tm.emulator.CursorHidden() {
		left = append(left, "hidden cursor")
	}
	for _, m := range intrusiveModes {
		if tm.modes[m.mode] {
			left = append(left, m.name)
		}
	}
	return left
}
