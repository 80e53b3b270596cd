//go:build unix

package e2e

import (
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// inTerminal runs a program that starts "$EDITOR" itself. That must edit alone, since nothing keeps a room on loopback.
func (d *device) inTerminal(program string, args ...string) *editor {
	d.t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = d.home, append(d.environ(), "EDITOR="+d.program, "PS1=ready> ", "HISTFILE=")
	return &editor{termtest.Start(d.t, cmd, d.screen), d.newLog()}
}

// shell starts an interactive bash, which has job control and reports a job's changes at once.
func (d *device) shell() *editor {
	d.t.Helper()
	sh := d.inTerminal("bash", "--norc", "-ib")
	sh.WaitText("ready>")
	return sh
}

// waitEditing waits until the editor has the terminal and shows text.
func (e *editor) waitEditing(text string) {
	e.device.t.Helper()
	e.WaitFor("the editor to show "+text, func(s termtest.Screen) bool { return s.Alternate && s.Contains(text) })
}

// waitAnswersRead waits until a new editor has read the terminal's answers to
// its queries, which would otherwise land among what a test sends next.
func (e *editor) waitAnswersRead() {
	e.device.t.Helper()
	eventually(e.device.t, func() error {
		if !e.HasToldBackground() {
			return errors.New("the terminal has not answered the last query")
		}
		return nil
	})
	e.Press("right")
	e.WaitText("1:2")
	e.Press("left")
	e.WaitText("1:1")
}

// waitShell waits until the shell has the terminal, in line mode, and runs a command.
func (e *editor) waitShell() {
	e.device.t.Helper()
	e.WaitFor("the shell", func(s termtest.Screen) bool { return !s.Alternate && e.InForeground() })
	n := len(e.Output())
	e.Type(fmt.Sprintf("stty -a | grep -q ' icanon' && echo sane-$((%d))\n", n))
	e.WaitText(fmt.Sprint("sane-", n))
}

// startJob runs the editor on f.txt in a shell, and returns its process ID.
func (e *editor) startJob() int {
	e.device.t.Helper()
	e.device.write("f.txt", "old\n")
	e.Type(`sh -c 'echo $$ >pid; exec "$EDITOR" f.txt'` + "\n")
	e.waitEditing("old")
	e.waitAnswersRead()
	pid, err := strconv.Atoi(strings.TrimSpace(contentOf(e.device.path("pid"))))
	if err != nil {
		e.device.t.Fatal(err)
	}
	return pid
}

// stillWorks types, clicks, pastes and saves in an editor that shows "old", and quits.
func (e *editor) stillWorks() {
	e.device.t.Helper()
	e.waitEditing("old")
	e.Type("a")
	x, y, _ := e.WaitText("aold").Find("aold")
	e.Click(x+2, y, 1)
	e.Paste("b")
	e.WaitText("aobld")
	e.saveAlone()
	e.device.wantFileNow("f.txt", "aobld\n")
	e.Press("ctrl+q")
}

func (e *editor) waitStops(times int) {
	e.device.t.Helper()
	e.WaitFor("the job to stop", func(termtest.Screen) bool { return strings.Count(e.Output(), "Stopped") >= times })
}

func signalProcess(t *testing.T, pid int, signal syscall.Signal) {
	t.Helper()
	if err := syscall.Kill(pid, signal); err != nil {
		t.Fatal(err)
	}
}

func TestWithNoShellTheEditorSaysThatItCannotSuspend(t *testing.T) {
	t.Parallel()
	for name, start := range map[string]func(*device) *editor{
		"the terminal's command": func(d *device) *editor { return d.edit("f.txt") },
		"under a script":         func(d *device) *editor { return d.inTerminal("sh", "-c", `"$EDITOR" f.txt; exit`) },
		"in a substitution": func(d *device) *editor {
			return d.inTerminal("sh", "-mc", `bash --norc -ic 'x=$("$EDITOR" f.txt)'; exit`)
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("f.txt", "old\n")
			e := start(d)
			e.waitEditing("old")
			e.Press("alt+s")
			e.WaitText("Cannot suspend")
			e.stillWorks()
			if code := e.Wait(); code != 0 {
				t.Errorf("exited with %d", code)
			}
		})
	}
}

func TestWithNoShellSignalsLeaveAWorkingTerminal(t *testing.T) {
	if *raceBinary {
		t.Skip("Bubble Tea v2.2.0 races with itself when the terminal is taken back twice in a row")
	}
	t.Parallel()
	d := newDevice(t, "ana")
	e := d.edit(d.write("f.txt", "old\n"))
	e.Signal(syscall.SIGTSTP)
	e.WaitText("Cannot suspend")
	e.Signal(syscall.SIGSTOP)
	e.Resize(60, 20)
	e.Signal(syscall.SIGCONT)
	e.WaitFor("the screen to be taken again", func(termtest.Screen) bool { return strings.Count(e.Output(), "\x1b[?1049h") == 2 })
	e.stillWorks()
	if code, left := e.Wait(), e.Unrestored(); code != 0 || len(left) > 0 {
		t.Errorf("exited with %d, and left %q", code, left)
	}
}

func TestAStoppedEditorComesBack(t *testing.T) {
	t.Parallel()
	for how, signal := range map[string]syscall.Signal{"Alt-S": 0, "SIGTSTP": syscall.SIGTSTP, "SIGSTOP": syscall.SIGSTOP} {
		for _, background := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s bg=%v", how, background), func(t *testing.T) {
				t.Parallel()
				sh := newDevice(t, "ana").shell()
				pid := sh.startJob()
				if signal == 0 {
					sh.Press("alt+s")
				} else {
					signalProcess(t, pid, signal)
				}
				sh.waitStops(1)
				if background {
					sh.Type("bg\n")
					sh.waitStops(2)
				}
				if signal != syscall.SIGSTOP { // which gives no chance to tidy up
					sh.waitShell()
				}
				sh.Type("fg\n")
				sh.WaitFor("the screen to be taken again", func(termtest.Screen) bool { return strings.Count(sh.Output(), "\x1b[?1049h") >= 2 })
				sh.stillWorks()
				sh.waitShell()
			})
		}
	}
}

func TestSuspendingStopsTheProgramThatWaitsForTheEditor(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("f.txt", "old\n")
	sh := d.shell()
	sh.Type("echo f.txt | xargs \"$EDITOR\"\n")
	sh.waitEditing("old")
	for n := range 2 {
		sh.Press("alt+s")
		sh.waitStops(n + 1)
		sh.waitShell()
		sh.Type("fg\n")
		sh.waitEditing("old")
	}
	sh.stillWorks()
	sh.waitShell()
}

func TestAnEditorStartedInTheBackgroundWaitsForItsTurn(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.write("f.txt", "old\n")
	sh := d.shell()
	sh.Type("\"$EDITOR\" f.txt &\n")
	sh.waitStops(1)
	sh.Type("fg\n")
	sh.stillWorks()
	sh.waitShell()
}

func TestKillingASuspendedEditorRescuesItsText(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	sh := d.shell()
	sh.startJob()
	sh.Type("not ")
	sh.WaitText("not old")
	sh.Press("alt+s")
	sh.waitStops(1)
	sh.Type("kill %1\n")
	d.waitFile("f.txt.rescue", "not old\n")
	sh.WaitText("the unsaved text is in")
	sh.waitShell()
}

func TestTheLinuxConsolesFunctionKeys(t *testing.T) {
	t.Parallel()
	d := newDevice(t, "ana")
	d.env = []string{"TERM=linux"}
	d.write(".config/esbt-edit/config.toml", "[keys]\nsave = \"f5\"\n")
	e := d.edit("f.txt")
	e.Send("a\x1b[[Db\x1b[[E")
	d.waitFile("f.txt", "ab")
	e.Send("\x1b[[A")
	e.WaitText("suspend to the shell")
}

func TestASequenceSplitByASlowLineIsNotTyped(t *testing.T) {
	t.Parallel()
	const wheel = "\x1b[<65;10;5M"
	d := newDevice(t, "ana")
	var text strings.Builder
	for n := range 200 {
		fmt.Fprintf(&text, "line %d.\n", n)
	}
	e := d.edit(d.write("f.txt", text.String()))
	e.waitAnswersRead()
	top := e.WaitText("line 0.").Row(0)
	for _, cut := range []int{1, 2, 3, 7, len(wheel) - 1} {
		e.Send(wheel[:cut])
		time.Sleep(100 * time.Millisecond) // the stall under test
		e.Send(wheel[cut:])
		top = e.WaitFor("a wheel step", func(s termtest.Screen) bool { return s.Row(0) != top && strings.HasSuffix(s.Row(0), ".") }).Row(0)
	}
	e.Press("ctrl+g")
	e.WaitText("suspend to the shell")
	e.Send("\x1b") // with nothing after it, this is Esc
	e.WaitGone("suspend to the shell")
	e.quit() // it would ask, had anything been typed
}

func TestTheEditorFindsTheTerminalPastRedirections(t *testing.T) {
	t.Parallel()
	for _, script := range []string{
		`echo f.txt | xargs "$EDITOR"`,
		`x=$("$EDITOR" f.txt) && test -z "$x"`,
		`"$EDITOR" f.txt </dev/null >out 2>&1 && test ! -s out`,
	} {
		t.Run(script, func(t *testing.T) {
			t.Parallel()
			d := newDevice(t, "ana")
			d.write("f.txt", "old\n")
			e := d.inTerminal("sh", "-c", script)
			e.stillWorks()
			if code, left := e.Wait(), e.Unrestored(); code != 0 || len(left) > 0 {
				t.Errorf("exited with %d, and left %q", code, left)
			}
		})
	}
}
