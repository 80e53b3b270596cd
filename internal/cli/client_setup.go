package cli

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
)

// setups holds, by editor, the lines to paste. Each has a place for this program's quoted path.
var setups = map[string]string{
	"nvim": `-- Install Teamtype's Neovim plug-in (github.com/teamtype/teamtype), and add to init.lua:
require("teamtype").config("esbt-edit", {
  cmd = { %s, "client", "--editor", "nvim" },
  root_markers = ".esbt",
})
require("teamtype").enable("esbt-edit")
`,
	"vscode": `// Install the Teamtype extension, and add to your user settings.json:
"teamtype.configs": {
  "esbt-edit": { "cmd": [%s, "client", "--editor", "vscode"], "rootMarkers": [".esbt"] },
  "teamtype": { "cmd": ["teamtype", "client"], "rootMarkers": [".teamtype"] }
}
`,
	"emacs": `;; Install Teamtype's Emacs package, and add to init.el:
(setq teamtype-client-command '(%s "client" "--editor" "emacs"))
;; The package knows only the marker .teamtype. Beside the shared folder's .esbt, run:
;;   mkdir -p .teamtype
;; If a real Teamtype has made that folder, leave it as it is: esbt-edit never reads,
;; changes or shares it. Where there is no .esbt, this command runs "teamtype client".
`,
}

// setupLines names this program by its whole path, since an editor started from a menu has another PATH.
func setupLines(editor string) string {
	program, err := exec.LookPath(os.Args[0]) // it keeps a link that outlives an upgrade
	if err != nil || !strings.HasPrefix(program, string(os.PathSeparator)) {
		if program, err = os.Executable(); err != nil {
			program = "esbt-edit"
		}
	}
	// Lua, JSON and Lisp agree on these two escapes.
	return fmt.Sprintf(setups[editor], `"`+strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(program)+`"`)
}
