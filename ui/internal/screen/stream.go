package screen

import (
	"context"
	"io"
	"time"

	tea "charm.land/bubbletea/v2"
	"golang.org/x/time/rate"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// A guest's share, in keys. Their further input waits, and nothing of it is lost.
const (
	keysPerSecond, keysInABurst = 200, 4000
	bytesToAKey, keysToAResize  = 1 << 10, 20
	// A longer paste is refused whole.
	maxGuestPaste = 1 << 20
)

// PasteRefused is the message that a model gets in place of a guest's paste that is too long.
type PasteRefused struct{ Limit int }

// streamSize is a size that only the model is told. Bubble Tea draws nothing, and would keep several cells for each of the terminal's.
type streamSize struct{ tea.WindowSizeMsg }

// RunOnStream runs a full-screen model on a terminal at the other end of a link, until it quits or ctx ends.
// It touches nothing of this process's own, so any number may run at once.
func RunOnStream(ctx context.Context, model tea.Model, s terminal.Stream) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	d := direct{Model: model, input: &input{}, painter: newPainter(noFile{Writer: s.Out}, new(pace.Frame))}
	defer d.painter.start()()
	filter := func(_ tea.Model, msg tea.Msg) tea.Msg {
		switch msg.(type) {
		case tea.WindowSizeMsg: // the one that it was started with
			return nil
		case tea.SuspendMsg:
			if !s.CanSuspend {
				return CannotSuspend{noShell}
			}
			s.Suspend()
			return nil
		}
		return msg
	}
	keys := newStreamInput(running, s.In, d.input)
	options := []tea.ProgramOption{tea.WithFilter(filter), tea.WithWindowSize(2, 2), tea.WithColorProfile(s.Colours), tea.WithEnvironment(append([]string{}, s.Environ...))}
	if s.Guest {
		share := rate.NewLimiter(keysPerSecond, keysInABurst)
		keys.pay = func(keys int) { _ = share.WaitN(running, min(keys, keysInABurst)) } // only the screen's end cuts that short
		d.input.pastes.limit = maxGuestPaste
		options = append(options, tea.WithFPS(10)) // a class of idle screens adds up
	}
	program := d.program(ctx, keys, options...)
	go crash.Guarded(func() {
		for size := s.Size; ; keys.pay(keysToAResize) {
			program.Send(streamSize{tea.WindowSizeMsg{Width: size.Width, Height: size.Height}})
			select {
			case size = <-s.Sizes:
				d.painter.forget()
			case <-running.Done():
				return
			}
		}
	})()
	return run(ctx, program)
}

// noFile is a writer in the place of a terminal's file.
type noFile struct {
	io.Writer
	io.ReadCloser
}

func (noFile) Fd() uintptr { return ^uintptr(0) }

// streamInput is an input whose bytes come from any reader.
type streamInput struct {
	input  *input
	chunks chan []byte // closed at the reader's end
	rest   []byte
	pay    func(keys int)
}

func newStreamInput(ctx context.Context, from io.Reader, in *input) *streamInput {
	s := &streamInput{input: in, chunks: make(chan []byte), pay: func(int) {}}
	go crash.Guarded(func() {
		defer close(s.chunks)
		for room := make([]byte, keysAtOnce); ; {
			n, err := from.Read(room)
			select {
			case s.chunks <- append([]byte{}, room[:n]...):
			case <-ctx.Done():
				return
			}
			if err != nil {
				return
			}
		}
	})()
	return s
}

func (s *streamInput) Read(p []byte) (int, error) {
	s.pay(int(s.input.cost.Swap(0)))
	return s.input.readFrom(s, p)
}

func (s *streamInput) read(room []byte) (typed, reports []byte, err error) {
	for len(s.rest) == 0 {
		var open bool
		s.rest, open = <-s.chunks
		if !open {
			return nil, nil, io.EOF
		}
	}
	n := min(len(room), len(s.rest))
	typed, s.rest = s.rest[:n], s.rest[n:]
	return typed, nil, nil
}

func (s *streamInput) readableWithin(wait time.Duration) bool {
	if len(s.rest) == 0 {
		select {
		case s.rest = <-s.chunks:
		case <-time.After(wait):
		}
	}
	return len(s.rest) > 0
}
