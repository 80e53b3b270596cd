package screen

import (
	"context"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"
	"charm.land/lipgloss/v2"
	uv "github.com/charmbracelet/ultraviolet"
	"github.com/charmbracelet/x/ansi"

	"github.com/esbt-edit/esbt-edit/internal/background/crash"
	"github.com/esbt-edit/esbt-edit/internal/background/pace"
	"github.com/esbt-edit/esbt-edit/internal/terminal"
)

// CannotSuspend is the message that a model gets in answer to tea.Suspend when no shell could resume it.
type CannotSuspend struct{}

// RunOnTerminal is Run on the user's terminal, wherever the standard streams lead.
func RunOnTerminal(ctx context.Context, model tea.Model) error {
	t, err := terminal.Open()
	if err != nil {
		return err
	}
	defer t.Close()
	if t.Out == os.Stdout { // Lip Gloss has found its colours as the program started, which under tmux runs a command
		return Run(ctx, model, t.In, t.Out, tea.WithColorProfile(lipgloss.Writer.Profile))
	}
	return Run(ctx, model, t.In, t.Out)
}

// Run runs a full-screen model whose frames come from a Canvas, until it quits
// or ctx ends. Signals are the caller's business, but for those of job control.
//
// Bubble Tea's renderer writes only on a tick, at most 120 times a second, and
// can be neither hurried nor replaced. So it is shown a blank view that never
// changes, and goes on owning the terminal: raw mode, the alternate screen,
// the mouse, resizing and restoring. A painter writes the real
// frames as soon as they exist.
func Run(ctx context.Context, model tea.Model, in, out *os.File, options ...tea.ProgramOption) error {
	d := direct{Model: model, input: &input{File: in}, painter: newPainter(out)}
	jobs := newJobs(ctx, d.input, d.painter)
	stop := d.painter.start()
	defer stop()
	program := tea.NewProgram(d, append(options,
		tea.WithContext(ctx), tea.WithInput(d.input), tea.WithOutput(d.painter), tea.WithoutSignalHandler(), tea.WithFilter(jobs.filter),
		tea.WithFPS(120), // for questions to the terminal, and the return from a suspension
	)...)
	d.input.send = func(event uv.Event) { go program.Send(event) }
	defer jobs.start(program)()
	if ctx.Err() != nil {
		return nil
	}
	defer crash.OnPanic(func() {
		program.Kill()
		d.painter.undoOpen()
		jobs.restoreLine()
	})()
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
	if _, ok := msg.(tea.ColorProfileMsg); ok {
		d.knowsColours = true
	}
	pace.Drawing()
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
