//go:build unix

package e2e

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/testkit/netlab"
	"github.com/esbt-edit/esbt-edit/internal/testkit/scenario"
	"github.com/esbt-edit/esbt-edit/internal/testkit/termtest"
)

// device is one person's machine: a home folder, and so one device key.
type device struct {
	t       *testing.T
	name    string       // the login, and so the name that peers see
	home    string       // also the working directory
	dataDir string       // where esbt-edit keeps rooms by default
	host    *netlab.Host // nil: on this machine's loopback, with discovery off
	program string       // the build that the next command runs
	env     []string     // more variables; later ones win
	screen  termtest.Options
	logs    atomic.Int32
}

// newDevice makes a device whose rooms listen on loopback and meet by --peer.
func newDevice(t *testing.T, name string) *device {
	home := t.TempDir()
	d := &device{t: t, name: name, program: binary, home: home, dataDir: filepath.Join(home, ".local/share/esbt-edit")}
	t.Cleanup(func() {
		reports, _ := filepath.Glob(d.path(".race.*"))
		for _, report := range reports {
			t.Errorf("%s had a data race:\n%s", name, contentOf(report))
		}
	})
	return d
}

// newDeviceOn makes a device in a namespace, where its flags are left as they are.
func newDeviceOn(t *testing.T, host *netlab.Host) *device {
	d := newDevice(t, host.Name)
	d.host = host
	return d
}

func (d *device) path(name string) string { return filepath.Join(d.home, name) }

// write puts a file in the home folder and returns its path.
func (d *device) write(name, content string) string {
	d.t.Helper()
	path := d.path(name)
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		d.t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		d.t.Fatal(err)
	}
	return path
}

// contentOf is "" for a file that is not there yet.
func contentOf(path string) string {
	content, _ := os.ReadFile(path)
	return string(content)
}

func (d *device) environ() []string {
	race := fmt.Sprintf("GORACE=atexit_sleep_ms=0 log_path=%q", d.path(".race")) // quoted, since a comma in a test's name would end it
	return append(append(scenario.Environ(d.name, d.home), race), d.env...)
}

// command is esbt-edit with these arguments, not yet started.
func (d *device) command(args ...string) *exec.Cmd {
	d.t.Helper()
	var cmd *exec.Cmd
	if d.host != nil {
		cmd = d.host.Command(d.program, args...)
	} else {
		confined, err := parseCall(args).onLoopback()
		if err != nil {
			d.t.Fatalf("esbt-edit %q needs a device in a namespace: %v", args, err)
		}
		cmd = exec.Command(d.program, confined...)
		netlab.DieWithParent(cmd)
	}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Setsid = true // or it would find the terminal that the tests run in
	cmd.Dir, cmd.Env = d.home, d.environ()
	return cmd
}

type result struct {
	stdout, stderr string
	code           int
}

// run runs a command to its end, with no terminal.
func (d *device) run(args ...string) result {
	d.t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := d.command(args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		d.t.Fatal(err)
	}
	overdue := time.AfterFunc(termtest.Patience, func() { _ = cmd.Process.Kill() })
	_ = cmd.Wait() // the code is in the result
	if !overdue.Stop() {
		d.t.Fatalf("esbt-edit %q did not end\n%s", args, &stderr)
	}
	return result{stdout.String(), stderr.String(), termtest.ExitCode(cmd.ProcessState)}
}

// mustRun returns the output of a command that has to succeed.
func (d *device) mustRun(args ...string) string {
	d.t.Helper()
	r := d.run(args...)
	if r.code != 0 {
		d.t.Fatalf("esbt-edit %q exited with %d\n%s", args, r.code, r.stderr)
	}
	return r.stdout
}

// text is what the device has stored of a room.
func (d *device) text(room string) string {
	d.t.Helper()
	return d.mustRun("cat", "--room", room)
}

// waitText waits until the device has stored exactly want.
func (d *device) waitText(room, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		if r := d.run("cat", "--room", room); r.code != 0 || r.stdout != want {
			return fmt.Errorf("%s has %s %s", d.name, mismatch(r.stdout, want), r.stderr)
		}
		return nil
	})
}

// waitFile waits until a file in the home folder holds exactly want.
func (d *device) waitFile(name, want string) {
	d.t.Helper()
	eventually(d.t, func() error {
		got, err := os.ReadFile(d.path(name))
		if err == nil && string(got) != want {
			err = fmt.Errorf("%s's %s holds %s", d.name, name, mismatch(string(got), want))
		}
		return err
	})
}

func excerpt(text string) string { return fmt.Sprintf("%.300q (%d bytes)", text, len(text)) }

// mismatch shows two texts from shortly before their first difference.
func mismatch(got, want string) string {
	same := 0
	for same < min(len(got), len(want)) && got[same] == want[same] {
		same++
	}
	from := max(0, same-60)
	return fmt.Sprintf("%s, want %s, from byte %d on", excerpt(got[from:]), excerpt(want[from:]), from)
}

// eventually retries check until it passes, or fails with its last error.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	deadline := time.Now().Add(termtest.Patience)
	for pause := 5 * time.Millisecond; ; pause = min(2*pause, 100*time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", termtest.Patience, err)
		}
		time.Sleep(pause)
	}
}

// processLog is the log of one running editor or server. A failed test prints its end.
type processLog struct {
	device  *device
	logPath string
}

func (d *device) newLog() processLog {
	l := processLog{d, d.path(fmt.Sprint(".log", d.logs.Add(1)))}
	d.t.Cleanup(func() {
		if log := l.log(); d.t.Failed() && log != "" {
			d.t.Logf("%s's %s:\n%s", d.name, filepath.Base(l.logPath), log[max(0, len(log)-4000):])
		}
	})
	return l
}

func (l processLog) log() string { return contentOf(l.logPath) }

// waitLog waits for a match of the pattern and returns it with its groups.
func (l processLog) waitLog(pattern string) (match []string) {
	l.device.t.Helper()
	wanted := regexp.MustCompile(pattern)
	eventually(l.device.t, func() error {
		match = wanted.FindStringSubmatch(l.log())
		if match == nil {
			return fmt.Errorf("%s has not logged %q", l.device.name, pattern)
		}
		return nil
	})
	return match
}

// addr waits until the process listens, and returns the host:port to give to --peer.
func (l processLog) addr() string {
	l.device.t.Helper()
	match := l.waitLog(`msg=listening .*?addr=([\d.]+):(\d+)\s`)
	if host := l.device.host; host != nil && host.IP != "" {
		return host.IP + ":" + match[2]
	}
	return strings.Replace(match[1], "0.0.0.0", "127.0.0.1", 1) + ":" + match[2]
}

// editor is esbt-edit in a terminal.
type editor struct {
	*termtest.Terminal
	processLog
}

// edit starts an editor and waits for its first frame.
func (d *device) edit(args ...string) *editor {
	d.t.Helper()
	e := d.launch(args...)
	e.WaitFor("the first frame", func(s termtest.Screen) bool {
		return s.Alternate && strings.TrimSpace(s.String()) != ""
	})
	return e
}

// launch starts esbt-edit in a terminal and waits for nothing.
func (d *device) launch(args ...string) *editor {
	d.t.Helper()
	log := d.newLog()
	if call := parseCall(args); call.startsRoom() {
		args = call.with("--log-file", log.logPath)
	}
	return &editor{termtest.Start(d.t, d.command(args...), d.screen), log}
}

// quit presses Ctrl-Q and expects a clean exit.
func (e *editor) quit() {
	e.device.t.Helper()
	e.Press("ctrl+q")
	if code := e.Wait(); code != 0 {
		e.device.t.Fatalf("exited with %d\n%s", code, e.Screen().Framed())
	}
}

// server is a running `esbt-edit serve`.
type server struct {
	processLog
	cmd    *exec.Cmd
	exited chan struct{}
}

// serve starts `esbt-edit serve` with these arguments and waits until it listens.
func (d *device) serve(args ...string) *server {
	d.t.Helper()
	s := &server{d.newLog(), d.command(append([]string{"serve"}, args...)...), make(chan struct{})}
	stderr, err := os.Create(s.logPath)
	if err != nil {
		d.t.Fatal(err)
	}
	defer func() { _ = stderr.Close() }()
	s.cmd.Stderr = stderr
	if err := s.cmd.Start(); err != nil {
		d.t.Fatal(err)
	}
	go func() {
		_ = s.cmd.Wait() // wait reports the status
		close(s.exited)
	}()
	d.t.Cleanup(s.kill)
	if s.waitLog(`msg=listening|(?m)^esbt-edit: `)[0] != "msg=listening" {
		d.t.Fatalf("serve %q did not start", args)
	}
	return s
}

func (s *server) signal(signal os.Signal) {
	s.device.t.Helper()
	if err := s.cmd.Process.Signal(signal); err != nil {
		s.device.t.Fatalf("sending %v: %v", signal, err)
	}
}

// wait waits for the server to end and returns its exit code.
func (s *server) wait() int {
	s.device.t.Helper()
	select {
	case <-s.exited:
	case <-time.After(termtest.Patience):
		s.device.t.Fatal("serve did not end")
	}
	return termtest.ExitCode(s.cmd.ProcessState)
}

// stop sends SIGTERM and expects a clean exit.
func (s *server) stop() {
	s.device.t.Helper()
	s.signal(syscall.SIGTERM)
	if code := s.wait(); code != 0 {
		s.device.t.Fatalf("serve exited with %d", code)
	}
}

// kill also ends what the server is running, such as hg, which would go on writing into the folder.
func (s *server) kill() {
	select {
	case <-s.exited:
	default:
		_ = syscall.Kill(-s.cmd.Process.Pid, syscall.SIGKILL)
		<-s.exited
	}
}
