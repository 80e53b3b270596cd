//go:build unix

package screen

import (
	"context"
	"os"
	"os/signal"
	"syscall"
	"time"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// signalGrace lets a SIGTERM or SIGHUP take effect that came with the SIGCONT, as a shell's kill sends them.
const signalGrace = 200 * time.Millisecond

// jobs gives the terminal to the shell and takes it back, however the process
// is stopped and continued. Bubble Tea knows only of its own suspending, and
// then waits for a SIGCONT that never comes if there is no shell.
type jobs struct {
	ctx     context.Context
	input   *input
	painter *painter
	own     Own
	program *tea.Program
	signals chan os.Signal
	line    *term.State // the line settings as the shell had them; nil if there is no terminal
}

// jobSignal is the message for a SIGTSTP or a SIGCONT from outside.
type jobSignal struct{ os.Signal }

func newJobs(ctx context.Context, in *input, out *painter, own Own) *jobs {
	return &jobs{ctx: ctx, input: in, painter: out, own: own, signals: make(chan os.Signal, 2)}
}

// start returns once the process is in the foreground, or ctx has ended.
func (j *jobs) start(program *tea.Program) (stop func()) {
	j.program = program
	awaitForeground(j.ctx, j.input.File)
	j.line, _ = term.GetState(int(j.input.File.Fd()))
	j.listen()
	// Bubble Tea listens only after its first frame, and misses a resize until then.
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	done := make(chan struct{})
	go func() {
		defer crash.Guard()
		for {
			select {
			case s := <-j.signals:
				program.Send(jobSignal{s})
			case <-resized:
				// Asking Bubble Tea to measure would race with its own listener.
				if width, height, err := term.GetSize(int(j.painter.Fd())); err == nil && width > 0 && height > 0 {
					program.Send(tea.WindowSizeMsg{Width: width, Height: height})
				}
			case <-done:
				return
			}
		}
	}()
	return func() {
		signal.Stop(j.signals)
		signal.Stop(resized)
		close(done)
		j.restoreLine()
	}
}

func (j *jobs) listen() { signal.Notify(j.signals, syscall.SIGTSTP, syscall.SIGCONT) }

// filter runs in Bubble Tea's loop, which therefore rests while the terminal is away.
func (j *jobs) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	if size, ok := msg.(tea.WindowSizeMsg); ok && outdated(size, j.painter.Fd()) {
		return nil // the newer size is on its way
	}
	switch msg {
	case tea.SuspendMsg{}, jobSignal{syscall.SIGTSTP}:
		if !terminal.HasShell() {
			return CannotSuspend{noShell}
		}
		if j.own.Needed != nil {
			if cause := j.own.Needed(); cause != "" {
				return CannotSuspend{cause}
			}
		}
		signal.Stop(j.signals)
		_ = j.program.ReleaseTerminal() // fails only on a terminal that has gone
		j.restoreLine()
		j.detach(true)
		stopProcess(msg == tea.SuspendMsg{})
	case jobSignal{syscall.SIGCONT}:
		// A SIGSTOP gave no warning, and a shell may have reset anything since. So leave
		// and come back, but stay in raw mode: changing that in the background would stop
		// the process, and in the foreground would garble the keys typed meanwhile.
		signal.Stop(j.signals)
		// Bubble Tea stops its reader before it leaves the screen. Any sooner, and a key would fail that reader, and end the program.
		detach := func() { j.detach(true) }
		j.painter.onLeave.Store(&detach)
		_ = j.program.ReleaseTerminal() // fails at the line settings, as it is meant to
		j.painter.onLeave.Store(nil)
	default:
		return msg
	}
	awaitForeground(j.ctx, j.input.File)
	if j.ctx.Err() != nil {
		j.painter.muted.Store(true)
		return nil
	}
	j.listen()
	j.detach(false)
	_ = j.program.RestoreTerminal() // a terminal that has gone ends the program by SIGHUP
	return tea.ResumeMsg{}
}

// detach keeps Bubble Tea from the line settings, and from asking what the shell would get the answer to.
func (j *jobs) detach(on bool) {
	j.input.detached.Store(on)
	j.painter.noQueries.Store(on)
}

// restoreLine has the last word, since after a SIGSTOP Bubble Tea may take raw mode for the shell's.
func (j *jobs) restoreLine() {
	if j.line != nil && terminal.InForeground(j.input.File) {
		_ = term.Restore(int(j.input.File.Fd()), j.line) // fails only on a terminal that has gone
	}
}

// awaitForeground stops the job as often as it is continued in the background,
// as the system would for touching the terminal. Unlike that, it yields to ctx.
func awaitForeground(ctx context.Context, file *os.File) {
	for !terminal.InForeground(file) {
		select {
		case <-ctx.Done():
			return
		case <-time.After(signalGrace):
		}
		if !terminal.InForeground(file) {
			_ = syscall.Kill(0, syscall.SIGTTOU)
		}
	}
}

// stopProcess returns when the process is continued. With wholeJob it stops the
// rest of its job too, such as the git that waits for it, as Ctrl-Z does.
func stopProcess(wholeJob bool) {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	defer signal.Stop(continued)
	if wholeJob {
		signal.Ignore(syscall.SIGTSTP)
		_ = syscall.Kill(0, syscall.SIGTSTP)
	}
	// SIGTSTP cannot stop a Go program that has once listened for it.
	if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
		<-continued
	}
}
