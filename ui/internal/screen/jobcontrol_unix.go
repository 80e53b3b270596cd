//go:build unix

package screen

import (
	"context"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// signalGrace lets a SIGTERM or SIGHUP take effect that came with the SIGCONT, as a shell's kill sends them.
const signalGrace = 200 * time.Millisecond

// A jobEvent is what the shell, the terminal or the user does to a process that has the terminal.
type jobEvent int

const (
	suspendAsked jobEvent = iota // by a key
	stopAsked                    // by a SIGTSTP from outside
	continued                    // after a SIGSTOP, which gave no warning. A shell may have reset anything since
	resized
)

// jobControl stops and continues the process, whether its terminal shows a screen of its own or is on loan.
type jobControl struct {
	ctx      context.Context
	terminal *os.File
	signals  chan os.Signal
}

func newJobControl(ctx context.Context, terminal *os.File) jobControl {
	return jobControl{ctx, terminal, make(chan os.Signal, 2)}
}

// watch calls hear with one event at a time. suspend may be nil.
func (c jobControl) watch(suspend pulse.Signal, hear func(jobEvent)) (stop func()) {
	sizes, done := make(chan os.Signal, 1), make(chan struct{})
	signal.Notify(sizes, syscall.SIGWINCH)
	c.listen()
	var watching sync.WaitGroup
	watching.Go(crash.Guarded(func() {
		for {
			select {
			case <-done:
				return
			case <-suspend:
				hear(suspendAsked)
			case <-sizes:
				hear(resized)
			case s := <-c.signals:
				hear(map[os.Signal]jobEvent{syscall.SIGTSTP: stopAsked, syscall.SIGCONT: continued}[s])
			}
		}
	}))
	return func() {
		close(done)
		watching.Wait()
		signal.Stop(c.signals)
		signal.Stop(sizes)
	}
}

func (c jobControl) listen() { signal.Notify(c.signals, syscall.SIGTSTP, syscall.SIGCONT) }

// yield calls leave, and stops the process if the event asks for that. It returns
// true once the terminal may be used again, or false if the program is to end.
func (c jobControl) yield(event jobEvent, leave func()) (back bool) {
	signal.Stop(c.signals)
	leave()
	if event != continued {
		stopProcess(event == suspendAsked)
	}
	awaitForeground(c.ctx, c.terminal)
	if c.ctx.Err() != nil {
		return false
	}
	c.listen()
	return true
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
	woken := make(chan os.Signal, 1)
	signal.Notify(woken, syscall.SIGCONT)
	defer signal.Stop(woken)
	if wholeJob {
		signal.Ignore(syscall.SIGTSTP)
		_ = syscall.Kill(0, syscall.SIGTSTP)
	}
	// SIGTSTP cannot stop a Go program that has once listened for it.
	if syscall.Kill(os.Getpid(), syscall.SIGSTOP) == nil {
		<-woken
	}
}
