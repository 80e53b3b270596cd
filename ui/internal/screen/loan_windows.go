package screen

import (
	"context"
	"os"

	"golang.org/x/sys/windows"
)

// Windows has no job control, and a console's new size comes with its keys.

func hasShell() bool { return false }

func inForeground(*os.File) bool { return true }

func awaitForeground(context.Context, *os.File) {}

func (*loan) watch() (stop func()) { return func() {} }

// takeSequences has a console act on escape sequences.
func takeSequences(out *os.File) (restore func()) {
	handle := windows.Handle(out.Fd())
	var mode uint32
	if windows.GetConsoleMode(handle, &mode) != nil {
		return func() {}
	}
	// One too old for that shows them, as it would for a screen of this process.
	_ = windows.SetConsoleMode(handle, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING|windows.DISABLE_NEWLINE_AUTO_RETURN)
	return func() { _ = windows.SetConsoleMode(handle, mode) }
}
