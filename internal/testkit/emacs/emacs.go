// Package emacs runs the real Emacs with Teamtype's real package, which the user supplies.
package emacs

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

const pluginVariable = "ESBT_EMACS_PLUGIN"

// report makes F5 write the buffer's state to a file, whole or not at all.
const report = `
(setq teamtype-auto-connect 'always inhibit-startup-screen t disabled-command-function nil ring-bell-function #'ignore)
;; By default, keys that are waiting get lost to a command that fails, and to the tip after M-x.
(setq suggest-key-bindings nil)
(setq command-error-function (lambda (failure &rest _) (message "%%s" (error-message-string failure))))
(keymap-global-set "<f5>" (lambda () (interactive)
  (let ((state (json-serialize (list
          :Text (without-restriction (buffer-substring-no-properties 1 (point-max)))
          :Name (buffer-name)
          :Shared (if (and teamtype-client-mode esbt-edit--answered) t :false)
          :Warnings (with-current-buffer (get-buffer-create "*Warnings*") (buffer-string))
          :Messages (with-current-buffer "*Messages*" (buffer-string)))))
        (coding-system-for-write 'utf-8-unix))
    (write-region state nil (concat %[1]q ".new") nil 'quiet)
    (rename-file (concat %[1]q ".new") %[1]q t))))
`

// State is what F5 writes, as JSON.
type State struct {
	Text, Name, Warnings, Messages string
	Shared                         bool // the room has answered the open
}

// Plugin returns the package's folder, or says what is missing.
func Plugin() (string, error) {
	folder := os.Getenv(pluginVariable)
	if folder == "" {
		return "", fmt.Errorf("set %s to a clone of github.com/teamtype/teamtype-emacs", pluginVariable)
	}
	_, err := exec.LookPath("emacs")
	return folder, err
}

// Prepare writes settings into dir that hold the lines of `esbt-edit client --setup emacs`.
// It returns Emacs's arguments, and the file that F5 writes.
func Prepare(dir, plugin, setup string) (args []string, statePath string, err error) {
	settings, statePath := filepath.Join(dir, "init.el"), filepath.Join(dir, "state.json")
	args = []string{"-Q", "-nw", "--eval", "(setq native-comp-jit-compilation nil)", "-L", plugin, "-l", settings}
	return args, statePath, os.WriteFile(settings, []byte(setup+fmt.Sprintf(report, statePath)), 0o644)
}
