//go:build unix

package screen

import (
	"os"
	"os/signal"
	"sync"
	"syscall"

	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

func hasShell() bool { return terminal.HasShell() }

func inForeground(file *os.File) bool { return terminal.InForeground(file) }

// takeSequences has nothing to do, since a terminal always takes them.
func takeSequences(*os.File) (restore func()) { return func() {} }

// watch is what jobs does for a screen of this process.
func (l *loan) watch() (stop func()) {
	signals, done := make(chan os.Signal, 3), make(chan struct{})
	listen := func() { signal.Notify(signals, syscall.SIGTSTP, syscall.SIGCONT, syscall.SIGWINCH) }
	suspend := func(wholeJob bool) {
		if !hasShell() {
			return
		}
		l.mu.Lock()
		defer l.mu.Unlock()
		signal.Stop(signals)
		l.leave()
		stopProcess(wholeJob)
		_ = l.take() // a terminal that has gone ends the program by SIGHUP
		listen()
	}
	listen()
	var watching sync.WaitGroup
	watching.Go(crash.Guarded(func() {
		for {
			select {
			case <-done:
				return
			case <-l.suspend:
				suspend(true)
			case s := <-signals:
				switch s {
				case syscall.SIGTSTP:
					suspend(false)
				case syscall.SIGCONT:
					l.recoverFromStop()
				}
			}
			l.borrower.Resize(sizeOf(l.Out))
		}
	}))
	return func() {
		close(done)
		watching.Wait()
		signal.Stop(signals)
	}
}

// recoverFromStop follows a SIGSTOP, which gave no warning. A shell may have reset anything since.
func (l *loan) recoverFromStop() {
	l.mu.Lock()
	defer l.mu.Unlock()
	if awaitForeground(l.ctx, l.In); l.ctx.Err() == nil && l.giveBack != nil {
		_, _ = term.MakeRaw(int(l.In.Fd())) // a terminal that has gone ends the program by SIGHUP
		_, _ = l.Out.Write(append(l.switchModes(false), l.switchModes(true)...))
	}
}
