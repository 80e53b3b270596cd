package cli

import (
	_ "embed"
	"os"
	"os/exec"
	"strings"
)

var (
	//go:embed client_setup/nvim.lua
	neovimSetup string
	//go:embed client_setup/vscode.jsonc
	vsCodeSetup string
	//go:embed client_setup/emacs.el
	emacsSetup string
)

// setups holds, by editor, the lines to paste.
var setups = map[string]string{"nvim": neovimSetup, "vscode": vsCodeSetup, "emacs": emacsSetup}

// setupLines names this program by its whole path, since an editor started from a menu has another PATH.
func setupLines(editor string) string {
	program, err := exec.LookPath(os.Args[0]) // it keeps a link that outlives an upgrade
	if err != nil || !strings.HasPrefix(program, string(os.PathSeparator)) {
		program, err = os.Executable()
		if err != nil {
			program = "esbt-edit"
		}
	}
	// Lua, JSON and Lisp agree on these two escapes.
	quoted := `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(program) + `"`
	return strings.Replace(setups[editor], `"PROGRAM"`, quoted, 1)
}
