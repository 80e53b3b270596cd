//go:build unix

package program

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	uv "github.com/charmbracelet/ultraviolet"

	"github.com/esbt-edit/esbt-edit/internal/terminal/cells"
)

type running struct {
	cells.Program
	t       *testing.T
	picture atomic.Pointer[cells.Picture]
	failure chan string
}

func environ(home string) []string {
	return []string{"PATH=" + os.Getenv("PATH"), "HOME=" + home, "SHELL=/bin/sh", "LC_ALL=C.UTF-8", "PS1=$ "}
}

func start(t *testing.T, dir, command string) *running {
	r := &running{t: t, failure: make(chan string, 1)}
	r.picture.Store(&cells.Picture{})
	var err error
	r.Program, err = Starter(environ(dir))(cells.Launch{
		Command: command, Dir: dir, Size: cells.Size{Columns: 60, Rows: 12}, After: r.picture.Load(),
		Show: r.picture.Store, Ended: func(failure string) { r.failure <- failure },
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.Close)
	return r
}

func (r *running) screen() string {
	p := r.picture.Load()
	return strings.Join(rowsOf(p, p.Top, p.End()), "\n")
}

func (r *running) waitFor(what string, ok func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(time.Minute); !ok(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("waiting for %s:\n%s", what, r.screen())
		}
	}
}

func (r *running) waitText(text string) {
	r.t.Helper()
	r.waitFor(text, func() bool { return strings.Contains(r.screen(), text) })
}

// press takes keys as tmux names them, and types any other word.
func (r *running) press(keys ...string) {
	named := map[string]cells.Input{
		"Enter": {Code: uv.KeyEnter}, "Escape": {Code: uv.KeyEscape}, "Down": {Code: uv.KeyDown}, "NPage": {Code: uv.KeyPgDown},
		"C-c": {Code: 'c', Ctrl: true}, "C-e": {Code: 'e', Ctrl: true},
	}
	for _, key := range keys {
		input, isNamed := named[key]
		if !isNamed {
			input.Text = key
		}
		if err := r.Send(input); err != nil {
			r.t.Fatal(err)
		}
	}
}

// styles spells each character that is not blank with its style.
func styles(p *cells.Picture) (all []string) {
	for _, row := range p.Screen {
		for _, s := range row.Spans {
			for _, r := range strings.ReplaceAll(s.Text, " ", "") {
				all = append(all, fmt.Sprintf("%c %d %d %d", r, s.Fg, s.Bg, s.Attr))
			}
		}
	}
	return all
}

func TestRealProgramsLookAsTheyDoInTmux(t *testing.T) {
	type step struct {
		keys  []string
		shows string
	}
	for name, c := range map[string]struct {
		command string
		steps   []step
	}{
		"vim": {"vim -n -u NONE -N -c 'set t_Co=256 bg=dark number ttimeoutlen=0 | syntax on' a.go", []step{
			{nil, "package a"},
			{[]string{"Down", "Down", "C-e", "C-e", "C-e", "ovar 世界 = \"é\"", "Escape", ":40", "Enter", "dd", "gg"}, "var 世界"},
			{[]string{":vsplit", "Enter", "G"}, "line 99"},
		}},
		"less": {"less -R a.go", []step{{nil, "package a"}, {[]string{"NPage", "Down"}, "line 20"}, {[]string{"/line 77", "Enter"}, "line 85"}, {[]string{"b"}, "line 70"}}},
		"tests": {`printf '\033[32mok\033[0m\tone\n\033[1;31m--- FAIL\033[m: \033[4;38;5;208mtwo\033[m\n10%%\r100%%\033[K\n'; grep --color=always -n 'ne 9' a.go | tail -n 5; printf '%070d\ndone' 1; cat`,
			[]step{{nil, "done"}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			for _, tool := range []string{"tmux", "vim", "less"} {
				if _, err := exec.LookPath(tool); err != nil && os.Getenv("CI") == "" {
					t.Skip(err)
				}
			}
			dir, source := t.TempDir(), "package a\n"
			for n := range 100 {
				source += fmt.Sprintf("const c%d = %d // line %d\n", n, n, n)
			}
			if err := os.WriteFile(filepath.Join(dir, "a.go"), []byte(source), 0o600); err != nil {
				t.Fatal(err)
			}
			tmux := func(args ...string) string {
				cmd := exec.Command("tmux", append([]string{"-u", "-f", os.DevNull, "-S", "socket"}, args...)...)
				cmd.Dir, cmd.Env = dir, environ(dir)
				output, err := cmd.CombinedOutput()
				if err != nil {
					t.Fatalf("tmux %q: %v: %s", args, err, output)
				}
				return string(output)
			}
			tmux("new-session", "-d", "-x", "60", "-y", "12", "-c", dir, "export TERM=xterm-256color; unset COLORTERM; "+c.command)
			t.Cleanup(func() { tmux("kill-server") })
			r := start(t, dir, c.command)
			for _, s := range c.steps {
				for _, key := range s.keys {
					tmux("send-keys", key)
				}
				r.press(s.keys...)
				r.waitText(s.shows)
				var theirs string
				defer func() {
					if t.Failed() {
						t.Logf("tmux had:\n%s", theirs)
					}
				}()
				r.waitFor("the text, cursor and styles that tmux has", func() bool {
					p, coloured := r.picture.Load(), emulate(t, 60, 12)
					theirs = tmux("capture-pane", "-p", ";", "display", "-p", "#{cursor_x} #{cursor_y}")
					coloured.write([]byte(strings.ReplaceAll(strings.TrimSuffix(tmux("capture-pane", "-p", "-e"), "\n"), "\n", "\r\n")))
					return theirs == fmt.Sprintf("%s\n%d %d\n", r.screen(), p.Cursor.X, p.Cursor.Y) && slices.Equal(styles(p), styles(coloured.picture()))
				})
			}
		})
	}
}

func TestAShellHasItsTerminalItsSizeAndItsSignals(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir(), "")
	r.waitText("$")
	r.Resize(cells.Size{Columns: 50, Rows: 9})
	r.waitFor("the new size", func() bool { return r.picture.Load().Columns == 50 })
	r.press(`sh -c 'echo $TERM $(stty size); exec sleep 100'`, "Enter")
	r.waitText("xterm-256color 9 50")
	r.press("C-c")
	r.waitText("^C\n$")
	r.press("exit 3", "Enter")
	if failure := <-r.failure; failure != "exit status 3" {
		t.Errorf("it ended with %q", failure)
	}
}

func TestQueriesThatNobodyReadsDoNotStopTheOutput(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir(), `stty raw -echo; yes "$(printf '\033[6n\033[c\033]11;?\007')" | head -n 5000; echo end`)
	if failure := <-r.failure; failure != "" || !strings.Contains(r.screen(), "end") {
		t.Errorf("it ended with %q:\n%s", failure, r.screen())
	}
}

func TestAPasteCannotEndItself(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir(), `stty raw -echo; printf '\033[?2004hready '; cat -v`)
	r.waitText("ready")
	if err := r.Send(cells.Input{Paste: true, Text: "a\x1b[201~\x03b\r\nc"}); err != nil {
		t.Fatal(err)
	}
	r.waitText("ready ^[[200~a[201~b^Mc^[[201~")
}

func TestCloseEndsAProgramThatIgnoresAHangUp(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir(), `trap '' HUP; echo $$ ready; exec sleep 100`)
	r.waitText("ready")
	pid, _ := strconv.Atoi(strings.Fields(r.screen())[0])
	r.Close()
	if failure := <-r.failure; syscall.Kill(pid, 0) == nil {
		t.Errorf("it lives, after %q", failure)
	}
}
