package screen

import (
	"context"
	"io"
	"sync/atomic"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// RunOnStream runs a full-screen model on a terminal at the other end of a link, until it quits or ctx ends.
// It touches nothing of this process's own, so any number may run at once.
func RunOnStream(ctx context.Context, model tea.Model, s terminal.Stream) error {
	running, stop := context.WithCancel(ctx)
	defer stop()
	d := direct{Model: model, input: &input{}, painter: newPainter(noFile{Writer: s.Out}, new(pace.Frame))}
	defer d.painter.start()()
	var size atomic.Pointer[terminal.Size]
	size.Store(&s.Size)
	filter := func(_ tea.Model, msg tea.Msg) tea.Msg {
		switch msg.(type) {
		case tea.WindowSizeMsg: // Bubble Tea may send the first size after a later one
			newest := size.Load()
			return tea.WindowSizeMsg{Width: newest.Width, Height: newest.Height}
		case tea.SuspendMsg:
			if !s.CanSuspend {
				return CannotSuspend{noShell}
			}
			s.Suspend()
			return nil
		}
		return msg
	}
	program := d.program(ctx, newStreamInput(running, s.In, d.input), tea.WithFilter(filter),
		tea.WithWindowSize(s.Width, s.Height), tea.WithColorProfile(s.Colours), tea.WithEnvironment(append([]string{}, s.Environ...)))
	go crash.Guarded(func() {
		for {
			select {
			case newest := <-s.Sizes:
				size.Store(&newest)
				d.painter.forget()
				program.Send(tea.WindowSizeMsg{})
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
}

func newStreamInput(ctx context.Context, from io.Reader, in *input) *streamInput {
	s := &streamInput{input: in, chunks: make(chan []byte)}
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

func (s *streamInput) Read(p []byte) (int, error) { return s.input.readFrom(s, p) }

func (s *streamInput) read(room []byte) (typed, reports []byte, err error) {
	for len(s.rest) == 0 {
		var open bool
		if s.rest, open = <-s.chunks; !open {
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
