package screen

import (
	"bytes"
	"cmp"
	"context"
	"os"
	"slices"
	"sync"

	"charm.land/lipgloss/v2"
	"github.com/charmbracelet/colorprofile"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"
	"golang.org/x/term"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pulse"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

const keysAtOnce = 4096

// modes is what a screen turns on, and a shell must not be left with.
var modes = [...]struct{ on, off string }{
	{ansi.SetModeAltScreenSaveCursor, ansi.ResetModeAltScreenSaveCursor},
	{ansi.HideCursor, ansi.ShowCursor},
	{ansi.SetModeBracketedPaste, ansi.ResetModeBracketedPaste},
	{ansi.SetModeMouseButtonEvent, ansi.ResetModeMouseButtonEvent},
	{ansi.SetModeMouseExtSgr, ansi.ResetModeMouseExtSgr},
	{ansi.SetModeUnicodeCore, ansi.ResetModeUnicodeCore},
	{ansi.SetModifyOtherKeys2, ansi.ResetModifyOtherKeys},
	{ansi.PushKittyKeyboard(ansi.KittyDisambiguateEscapeCodes | ansi.KittyReportAlternateKeys), ansi.PopKittyKeyboard(1)},
}

// Describe returns the facts of the user's terminal.
func Describe() (terminal.Facts, error) {
	t, err := terminal.Open()
	if err != nil {
		return terminal.Facts{}, err
	}
	defer t.Close()
	return terminal.Facts{Size: sizeOf(t.Out), Environ: os.Environ(), Colours: coloursOf(t.Out), CanSuspend: hasShell()}, nil
}

func sizeOf(window *os.File) terminal.Size {
	width, height, _ := term.GetSize(int(window.Fd())) // a serial line has none
	return terminal.Size{Width: cmp.Or(max(0, width), 80), Height: cmp.Or(max(0, height), 24)}
}

func coloursOf(out *os.File) colorprofile.Profile {
	if out == os.Stdout { // Lip Gloss has found them as the program started, which under tmux runs a command
		return lipgloss.Writer.Profile
	}
	return colorprofile.Detect(out, os.Environ())
}

// loan is a terminal.Loan.
type loan struct {
	terminal.Terminal
	ctx      context.Context
	borrower terminal.Borrower
	suspend  pulse.Signal
	unwatch  func()

	mu       sync.Mutex
	on       [len(modes)]bool
	giveBack func() // nil while the terminal is the shell's
}

// Lend puts the user's terminal in raw mode, and passes its keys and sizes to a screen that runs elsewhere.
func Lend(ctx context.Context, borrower terminal.Borrower) (terminal.Loan, error) {
	t, err := terminal.Open()
	if err != nil {
		return nil, err
	}
	l := &loan{Terminal: t, ctx: ctx, borrower: borrower, suspend: pulse.NewSignal()}
	if err := l.take(); err != nil {
		t.Close()
		return nil, err
	}
	l.unwatch = l.watch()
	borrower.Resize(sizeOf(t.Out))
	return l, nil
}

// take needs mu, as does leave.
func (l *loan) take() error {
	awaitForeground(l.ctx, l.In)
	if l.ctx.Err() != nil {
		return nil
	}
	line, err := term.MakeRaw(int(l.In.Fd()))
	if err != nil {
		return err
	}
	restoreOutput := takeSequences(l.Out)
	stopReading := l.passKeys()
	_, _ = l.Out.Write(l.switchModes(true)) // a terminal that has gone ends the program by SIGHUP
	l.giveBack = func() {
		stopReading()
		_, _ = l.Out.Write(l.switchModes(false)) // as above
		restoreOutput()
		if inForeground(l.In) {
			_ = term.Restore(int(l.In.Fd()), line) // as above
		}
	}
	return nil
}

func (l *loan) leave() {
	if l.giveBack != nil {
		l.giveBack()
		l.giveBack = nil
	}
}

// switchModes returns what turns the borrower's modes on again, or off.
func (l *loan) switchModes(on bool) (sequences []byte) {
	for i, mode := range modes {
		if l.on[i] && on {
			sequences = append(sequences, mode.on...)
		} else if l.on[i] {
			sequences = slices.Insert(sequences, 0, []byte(mode.off)...)
		}
	}
	return sequences
}

func (l *loan) passKeys() (stop func()) {
	in := &input{File: l.In}
	reader, err := uv.NewCancelReader(rawInput{in, func() { l.borrower.Resize(sizeOf(l.Out)) }})
	if err != nil {
		return func() {}
	}
	var reading sync.WaitGroup
	reading.Go(crash.Guarded(func() {
		for room := make([]byte, keysAtOnce); ; {
			n, err := reader.Read(room)
			if n > 0 {
				l.borrower.Keys(room[:n])
			}
			if err != nil {
				return
			}
		}
	}))
	return func() {
		if reader.Cancel() {
			reading.Wait()
		}
		in.detached.Store(true)
		_ = reader.Close()
	}
}

// rawInput is the terminal's bytes as they come, since the borrower puts them together.
type rawInput struct {
	*input
	resized func() // on Windows, where the size comes with the keys
}

func (r rawInput) Read(p []byte) (int, error) {
	typed, reports, err := r.read(p)
	if len(reports) > 0 {
		r.resized()
	}
	return copy(p, typed), err
}

// Write takes whole sequences.
func (l *loan) Write(output []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i, mode := range modes {
		on, off := bytes.LastIndex(output, []byte(mode.on)), bytes.LastIndex(output, []byte(mode.off))
		l.on[i] = on > off || l.on[i] && off < 0
	}
	if l.giveBack == nil {
		return len(output), nil
	}
	return l.Out.Write(output)
}

func (l *loan) Suspend() { l.suspend.Raise() }

func (l *loan) Close() {
	l.unwatch()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.leave()
	l.Terminal.Close()
}
