package screen

import (
	"cmp"
	"context"
	"io"
	"time"

	tea "charm.land/bubbletea/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// CannotSuspend is the message that a model gets in answer to tea.Suspend when that cannot be done.
type CannotSuspend struct{ Cause string }

const noShell = "there is no shell to return to"

// Own is how a screen shares this process with whatever else runs in it. The zero value shares nothing.
type Own struct {
	// Frame, if set, is told when a frame is under way.
	Frame *pace.Frame
	// Needed, if set, says why the process must not be suspended just now, or returns "".
	Needed func() string
}

// RunOnTerminal is Run on the user's terminal, wherever the standard streams lead.
func RunOnTerminal(ctx context.Context, model tea.Model, own Own) error {
	t, err := terminal.Open()
	if err != nil {
		return err
	}
	defer t.Close()
	return Run(ctx, model, t, own)
}

// Run runs a full-screen model on a terminal of this process, until it quits
// or ctx ends. Signals are the caller's business, but for those of job control.
func Run(ctx context.Context, model tea.Model, t terminal.Terminal, own Own) error {
	d := direct{Model: model, input: &input{File: t.In}, painter: newPainter(t.Out, cmp.Or(own.Frame, new(pace.Frame)))}
	jobs := newJobs(ctx, d.input, d.painter, own)
	defer d.painter.start()()
	program := d.program(ctx, d.input, tea.WithFilter(jobs.filter), tea.WithColorProfile(coloursOf(t.Out)))
	defer jobs.start(program)()
	defer crash.OnPanic(func() {
		program.Kill()
		d.painter.undoOpen()
		jobs.restoreLine()
	})()
	return run(ctx, program)
}

// program is for a model whose frames come from a Canvas.
//
// Bubble Tea's renderer writes only on a tick, at most 120 times a second, and
// can be neither hurried nor replaced. So it is shown a blank view that never
// changes, and goes on owning the terminal: raw mode, the alternate screen,
// the mouse, resizing and restoring. A painter writes the real
// frames as soon as they exist.
func (d direct) program(ctx context.Context, keys io.Reader, options ...tea.ProgramOption) *tea.Program {
	program := tea.NewProgram(d, append([]tea.ProgramOption{
		tea.WithContext(ctx), tea.WithInput(keys), tea.WithOutput(d.painter), tea.WithoutSignalHandler(),
		tea.WithFPS(120), // for questions to the terminal, and the return from a suspension
	}, options...)...)
	d.input.send = func(event uv.Event) { go program.Send(event) }
	return program
}

func run(ctx context.Context, program *tea.Program) error {
	if ctx.Err() != nil {
		return nil
	}
	_, err := program.Run()
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// direct sends a model's frames to the painter instead of the renderer, and fills in its pastes.
type direct struct {
	tea.Model
	input   *input
	painter *painter
	// knowsColours says that the model has been told which colours the terminal has.
	knowsColours bool
}

func (d direct) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if report, ok := msg.(tea.ModeReportMsg); ok && report.Mode == ansi.ModeSynchronizedOutput {
		d.painter.synchronized.Store(report.Value == ansi.ModeReset)
	}
	if paste, ok := msg.(tea.PasteMsg); ok && paste.Content == "" {
		msg = tea.PasteMsg{Content: d.input.pastes.next()}
	}
	if size, ok := msg.(streamSize); ok {
		msg = size.WindowSizeMsg
	}
	if _, ok := msg.(tea.ColorProfileMsg); ok {
		d.knowsColours = true
	}
	d.painter.pace.Drawing()
	panicked := true
	defer func() {
		if panicked { // Bubble Tea is about to print it, and it must not go with the alternate screen
			d.painter.undoOpen()
		}
	}()
	var cmd tea.Cmd
	d.Model, cmd = d.Model.Update(msg)
	panicked = false
	return d, cmd
}

func (d direct) View() tea.View {
	view := d.Model.View()
	d.painter.show(&frame{view.Content, view.Cursor})
	if d.knowsColours && view.Content != "" {
		d.painter.open(view.MouseMode == tea.MouseModeCellMotion)
	}
	view.Content, view.Cursor, view.AltScreen = " ", nil, true
	return view
}

// Later is the message of a command that has ended: what to do with its result, back in Update.
type Later func() tea.Cmd

// After does some work in Update once a time has passed.
func After(d time.Duration, work Later) tea.Cmd {
	return tea.Tick(d, func(time.Time) tea.Msg { return work })
}
