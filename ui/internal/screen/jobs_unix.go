//go:build unix

package screen

import (
	"context"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// jobs has Bubble Tea give the terminal to the shell and take it back. Left to itself, that knows
// only of its own suspending, and then waits for a SIGCONT that never comes if there is no shell.
type jobs struct {
	jobControl
	input   *input
	painter *painter
	own     Own
	program *tea.Program
	line    *term.State // the line settings as the shell had them; nil if there is no terminal
}

func newJobs(ctx context.Context, in *input, out *painter, own Own) *jobs {
	return &jobs{jobControl: newJobControl(ctx, in.File), input: in, painter: out, own: own}
}

// start returns once the process is in the foreground, or ctx has ended.
func (j *jobs) start(program *tea.Program) (stop func()) {
	j.program = program
	awaitForeground(j.ctx, j.input.File)
	j.line, _ = term.GetState(int(j.input.File.Fd()))
	unwatch := j.watch(nil, func(event jobEvent) {
		if event != resized {
			program.Send(event)
		} else if size, known := j.size(); known { // Bubble Tea listens only after its first frame
			program.Send(size)
		}
	})
	return func() {
		unwatch()
		j.restoreLine()
	}
}

// filter runs in Bubble Tea's loop, which therefore rests while the terminal is away.
func (j *jobs) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	switch msg := msg.(type) {
	case tea.WindowSizeMsg: // they come from several goroutines, so an older one can come last
		if now, known := j.size(); known && now != msg {
			return nil
		}
	case tea.SuspendMsg:
		return j.hear(suspendAsked)
	case jobEvent:
		return j.hear(msg)
	}
	return msg
}

func (j *jobs) size() (size tea.WindowSizeMsg, known bool) {
	width, height, err := term.GetSize(int(j.painter.Fd()))
	return tea.WindowSizeMsg{Width: width, Height: height}, err == nil && width > 0 && height > 0
}

// hear returns what the model is to be told, or nil.
func (j *jobs) hear(event jobEvent) tea.Msg {
	leave := j.leave
	switch {
	case event == continued:
		leave = j.leaveRaw
	case !terminal.HasShell():
		return CannotSuspend{noShell}
	case j.own.Needed != nil:
		if cause := j.own.Needed(); cause != "" {
			return CannotSuspend{cause}
		}
	}
	back := j.yield(event, leave)
	if !back {
		j.painter.muted.Store(true)
		return nil
	}
	j.detach(false)
	_ = j.program.RestoreTerminal() // a terminal that has gone ends the program by SIGHUP
	return tea.ResumeMsg{}
}

func (j *jobs) leave() {
	_ = j.program.ReleaseTerminal() // fails only on a terminal that has gone
	j.restoreLine()
	j.detach(true)
}

// leaveRaw stays in raw mode: changing that in the background would stop
// the process, and in the foreground would garble the keys typed meanwhile.
func (j *jobs) leaveRaw() {
	// Bubble Tea stops its reader before it leaves the screen. Any sooner, and a key would fail that reader, and end the program.
	detach := func() { j.detach(true) }
	j.painter.onLeave.Store(&detach)
	_ = j.program.ReleaseTerminal() // fails at the line settings, as it is meant to
	j.painter.onLeave.Store(nil)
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
