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

-- The plug-in makes every :write do nothing, without a word. This brings back
-- :w NAME and :saveas, and a plain :w in a buffer that esbt-edit does not save.
vim.api.nvim_create_autocmd("CursorMoved", { callback = function()
  if vim.b.esbt_edit or #vim.api.nvim_get_autocmds({ event = "FileAppendCmd", buffer = vim.fn.bufnr() }) == 0 then return end
  vim.b.esbt_edit = vim.api.nvim_buf_get_name(0)
  for event, form in pairs({ BufWriteCmd = "write!", FileWriteCmd = "'[,']write!", FileAppendCmd = "'[,']write! >>" }) do
    vim.api.nvim_create_autocmd(event, { buffer = 0, callback = function(write)
      local own, target = vim.b.esbt_edit, vim.fn.fnameescape(write.match)
      if write.match == own and vim.bo.modifiable and not vim.bo.modified then return end
      vim.cmd("noautocmd " .. form:gsub("!", (vim.v.cmdbang == 1 and "!" or "") .. vim.v.cmdarg) .. " " .. target)
      if vim.api.nvim_buf_get_name(0) ~= own then -- after :saveas, this buffer is still the shared file
        vim.cmd("noautocmd keepalt file " .. vim.fn.fnameescape(own))
        vim.schedule(function() vim.cmd("hide edit " .. target) end)
      end
    end })
  end
end })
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
