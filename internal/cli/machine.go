package cli

import (
	"os"
	"runtime"

	"github.com/atotto/clipboard"

	"github.com/esbt-edit/esbt-edit/internal/session"
	"github.com/esbt-edit/esbt-edit/internal/terminal/shell"
)

// thisMachine is all that the person who started this process may use, as this process sees it.
func thisMachine() session.Machine {
	machine := session.Machine{Environ: os.Environ(), Shell: shell.Filter}
	graphical := os.Getenv("DISPLAY") != "" || os.Getenv("WAYLAND_DISPLAY") != ""
	local := os.Getenv("SSH_CONNECTION") == "" && (runtime.GOOS == "darwin" || runtime.GOOS == "windows")
	if !clipboard.Unsupported && (graphical || local) {
		machine.Clipboard = desktop{}
	}
	return machine
}

type desktop struct{}

func (desktop) Read() (string, error)   { return clipboard.ReadAll() }
func (desktop) Write(text string) error { return clipboard.WriteAll(text) }
