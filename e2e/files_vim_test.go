//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"testing"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

func TestTheRecipeForVim(t *testing.T) {
	t.Parallel()
	needProgram(t, "vim")
	ana, ben, _, _ := twoKeepers(t, "start\n")
	cmd := exec.Command("vim", "-N", "-i", "NONE", "-u", ana.write("vimrc", recipe(t, "checktime")), "f")
	cmd.Dir, cmd.Env = ana.home, append(ana.environ(), "PATH="+os.Getenv("PATH"))
	vim := termtest.Start(t, cmd, ana.screen)
	vim.WaitText("start")
	appendTo(t, ben.path("f"), "by ben\n")
	vim.WaitText("by ben")
	vim.Type("Goby ana")
	vim.Press("esc")
	vim.Type(":wq\r")
	settleOn(t, "start\nby ben\nby ana\n", ana, ben)
}
