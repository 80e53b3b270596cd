package scenario

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// Build compiles esbt-edit into dir and returns its path. It works from anywhere in the module.
func Build(dir string, flags ...string) (string, error) {
	path := filepath.Join(dir, "esbt-edit")
	args := append(append([]string{"build", "-ldflags=-w", "-o", path}, flags...), "github.com/esbt-edit/esbt-edit")
	if out, err := exec.Command("go", args...).CombinedOutput(); err != nil {
		return "", fmt.Errorf("building esbt-edit: %w\n%s", err, out)
	}
	return path, nil
}

// Environ is the environment of a user who has nothing but that home folder and a modern terminal.
func Environ(user, home string) []string {
	return []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + home, "USER=" + user,
		"LANG=C.UTF-8", "TERM=xterm-256color", "COLORTERM=truecolor",
		"XDG_DATA_HOME=" + home + "/.local/share", "XDG_CONFIG_HOME=" + home + "/.config",
		"XDG_STATE_HOME=" + home + "/.local/state", "XDG_CACHE_HOME=" + home + "/.cache",
	}
}
