//go:build unix

package screen

import (
	"os"

	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

func hasShell() bool { return terminal.HasShell() }

func inForeground(file *os.File) bool { return terminal.InForeground(file) }

// takeSequences has nothing to do, since a terminal always takes them.
func takeSequences(*os.File) (restore func()) { return func() {} }

func (l *loan) watch() (stop func()) {
	control := newJobControl(l.ctx, l.In)
	return control.watch(l.suspend, func(event jobEvent) {
		l.hear(control, event)
		l.borrower.Resize(sizeOf(l.Out))
	})
}

// hear ignores failures, since a terminal that has gone ends the program by SIGHUP.
func (l *loan) hear(control jobControl, event jobEvent) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case event == continued:
		back := control.yield(event, func() {})
		if back && l.giveBack != nil {
			_, _ = term.MakeRaw(int(l.In.Fd()))
			_, _ = l.Out.Write(append(l.switchModes(false), l.switchModes(true)...))
		}
	case event != resized && hasShell():
		control.yield(event, l.leave)
		_ = l.take()
	}
}
