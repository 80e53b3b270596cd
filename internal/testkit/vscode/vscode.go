//go:build linux

// Package vscode runs the real VS Code, as code-server in a headless Chromium, with Teamtype's
// real extension, which the user supplies. Both run on the loopback of a network namespace.
package vscode

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
)

const (
	pluginVariable = "ESBT_VSCODE_PLUGIN"
	address        = "127.0.0.1:8080"
	patience       = 3 * time.Minute
)

// The reporter is an extension that opens the file, and writes the buffer's state whenever that file is missing.
const (
	reporterManifest = `{"name": "reporter", "publisher": "test", "version": "1.0.0", "engines": {"vscode": "^1.89.0"}, "main": "main.js",
  "activationEvents": ["*"], "extensionDependencies": ["teamtype.teamtype"]}`
	reporter = `const vscode = require("vscode"), fs = require("fs"), file = %q, path = %q
exports.activate = async () => {
  const {document} = await vscode.window.showTextDocument(vscode.Uri.file(file))
  setInterval(() => {
    if (fs.existsSync(path)) return
    fs.writeFileSync(path + ".new", JSON.stringify({Text: document.getText(), Unsaved: document.isDirty}))
    fs.renameSync(path + ".new", path)
  }, 20)
}`
	// quietSettings leave the keys to the text.
	quietSettings = `"workbench.startupEditor": "none", "editor.quickSuggestions": {"other": "off"}, "editor.minimap.enabled": false,
"chat.disableAIFeatures": true, "git.enabled": false, "extensions.autoCheckUpdates": false,`
)

// Plugin returns the extension's folder, or says what is missing.
func Plugin() (string, error) {
	folder := os.Getenv(pluginVariable)
	if folder == "" {
		return "", fmt.Errorf("set %s to the folder vscode-plugin of github.com/teamtype/teamtype, once it is compiled", pluginVariable)
	}
	_, errServer := exec.LookPath("code-server")
	_, errBrowser := exec.LookPath("chromium")
	return folder, errors.Join(errServer, errBrowser)
}

// Options says what to run. Setup is the lines of `esbt-edit client --setup vscode`.
type Options struct {
	Plugin, Setup, Folder, File string
	Env                         []string
}

// Editor is one window with one file.
type Editor struct {
	t         *testing.T
	browser   *browser
	statePath string
}

// State is the buffer's.
type State struct {
	Text    string
	Unsaved bool
}

// Start returns once the file is on the screen.
func Start(t *testing.T, o Options) *Editor {
	host, dir := netlab.New(t).LoopbackHost("vscode"), t.TempDir()
	e := &Editor{t: t, statePath: filepath.Join(dir, "state.json")}
	e.write(filepath.Join(dir, "data/User/settings.json"), "{"+quietSettings+"\n"+o.Setup+"}")
	e.write(filepath.Join(dir, "extensions/reporter/package.json"), reporterManifest)
	e.write(filepath.Join(dir, "extensions/reporter/main.js"), fmt.Sprintf(reporter, filepath.Join(o.Folder, o.File), e.statePath))
	e.must(os.Symlink(o.Plugin, filepath.Join(dir, "extensions/teamtype")))

	e.run(host.Command("code-server", "--auth", "none", "--bind-addr", address, "--user-data-dir", dir+"/data", "--extensions-dir", dir+"/extensions",
		"--disable-telemetry", "--disable-update-check", "--disable-workspace-trust"), o.Env)
	e.await("code-server to listen", func() (listens bool) {
		host.Do(func() error {
			link, err := net.Dial("tcp", address)
			listens = err == nil && link.Close() == nil
			return nil
		})
		return listens
	})

	// A namespace needs root, under which Chromium has no sandbox.
	chromium := host.Command("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking", "--no-first-run",
		"--window-size=1000,700", "--remote-debugging-pipe", "--user-data-dir="+dir+"/browser", "about:blank")
	var err error
	e.browser, err = connect(chromium)
	e.must(err)
	t.Cleanup(func() { _, _ = e.browser.in.Close(), e.browser.out.Close() })
	e.run(chromium, o.Env)
	e.must(e.browser.in.SetReadDeadline(time.Now().Add(10 * patience)))
	e.must(e.browser.open("http://" + address + "/?folder=" + url.QueryEscape(o.Folder)))
	e.await("the file", func() bool { return strings.Contains(e.textOf(".editor-instance .monaco-editor.focused"), "1") })
	return e
}

func (e *Editor) must(err error) {
	e.t.Helper()
	if err != nil {
		e.t.Fatal(err)
	}
}

func (e *Editor) write(path, content string) {
	e.must(os.MkdirAll(filepath.Dir(path), 0o755))
	e.must(os.WriteFile(path, []byte(content), 0o644))
}

// run starts a program in a process group of its own, which ends with the test.
func (e *Editor) run(cmd *exec.Cmd, env []string) {
	cmd.Env, cmd.SysProcAttr.Setpgid = env, true
	e.must(cmd.Start())
	for _, file := range cmd.ExtraFiles {
		_ = file.Close()
	}
	e.t.Cleanup(func() { _, _ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL), cmd.Wait() })
}

func (e *Editor) await(what string, done func() bool) {
	e.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			e.t.Fatalf("waited in vain for %s\n%s", what, e.textOf("body"))
		}
	}
}

func (e *Editor) textOf(selector string) string {
	if e.browser == nil {
		return ""
	}
	text, err := e.browser.evaluate(fmt.Sprintf(`[...document.querySelectorAll(%q)].map(e => e.innerText).join("\n")`, selector))
	e.must(err)
	return text
}

// Notices is what the pop-ups say.
func (e *Editor) Notices() string { return e.textOf(".notification-list-item-message") }

// State is the buffer as extensions see it now, which may be behind the keys.
func (e *Editor) State() (state State) {
	_ = os.Remove(e.statePath)
	e.await("the buffer's state", func() bool {
		data, _ := os.ReadFile(e.statePath)
		return json.Unmarshal(data, &state) == nil
	})
	return state
}

// Type enters text as one key.
func (e *Editor) Type(text string) {
	e.must(e.browser.call("Input.insertText", object{"text": text}, nil))
}

var (
	modifierBits = map[string]int{"Alt": 1, "Ctrl": 2, "Shift": 8}
	keyCodes     = map[string]int{
		"Backspace": 8, "Tab": 9, "Enter": 13, "Escape": 27, "End": 35, "Home": 36, "Left": 37, "Up": 38, "Right": 39, "Down": 40, "Delete": 46,
	}
)

// Press takes keys such as "Enter" and "Ctrl+Shift+K".
func (e *Editor) Press(keys ...string) {
	for _, key := range keys {
		event := object{}
		modifiers := 0
		for part := range strings.SplitSeq(key, "+") {
			modifiers |= modifierBits[part]
			event["windowsVirtualKeyCode"] = keyCodes[part]
			if len(part) == 1 {
				event["windowsVirtualKeyCode"] = int(part[0])
			}
		}
		event["modifiers"] = modifiers
		if key == "Enter" {
			event["text"], event["key"] = "\r", key
		}
		for _, event["type"] = range []string{"keyDown", "keyUp"} {
			e.must(e.browser.call("Input.dispatchKeyEvent", event, nil))
		}
	}
}
