// Package neovim runs the real Neovim with Teamtype's real plug-in, which the user supplies.
package neovim

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

const pluginVariable = "ESBT_NVIM_PLUGIN"

// report makes F5 write the buffer's state to a file, whole or not at all. The plug-in has disabled :w.
const report = `
vim.o.swapfile, vim.o.shortmess, vim.o.cmdheight, vim.o.ttimeoutlen = false, "aoOtTIF", 4, 0
vim.keymap.set({ "n", "i", "v" }, "<F5>", function()
  local text = table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n") .. (vim.bo.eol and "\n" or "")
  local state = { Text = text, Name = vim.fn.expand("%%:p"), Modifiable = vim.bo.modifiable, Messages = vim.fn.execute("messages") }
  state.Followed = #vim.api.nvim_get_autocmds({ event = "BufWriteCmd", buffer = vim.fn.bufnr() }) > 0
  local file = io.open(%[1]q .. ".new", "w")
  file:write(vim.json.encode(state))
  file:close()
  os.rename(%[1]q .. ".new", %[1]q)
end)
`

// State is what F5 writes, as JSON.
type State struct {
	Text, Name, Messages string
	Modifiable           bool
	Followed             bool // the plug-in has had the answer to an open while this buffer was the current one
}

// Plugin returns the plug-in's folder, or says what is missing.
func Plugin() (string, error) {
	folder := os.Getenv(pluginVariable)
	if folder == "" {
		return "", fmt.Errorf("set %s to the folder nvim-plugin of github.com/teamtype/teamtype", pluginVariable)
	}
	_, err := exec.LookPath("nvim")
	return folder, err
}

// Prepare writes settings into dir that hold the lines of `esbt-edit client --setup nvim`.
// It returns Neovim's arguments, and the file that F5 writes.
func Prepare(dir, plugin, setup string) (args []string, statePath string, err error) {
	settings, statePath := filepath.Join(dir, "init.lua"), filepath.Join(dir, "state.json")
	lua := fmt.Sprintf("vim.opt.runtimepath:prepend(%q)\n", plugin) + setup + fmt.Sprintf(report, statePath)
	return []string{"-u", settings, "-i", "NONE"}, statePath, os.WriteFile(settings, []byte(lua), 0o644)
}
