package screen

import (
	"context"
	"os"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
)

// Run runs a full-screen model whose frames come from a Canvas, until it quits
// or ctx ends. Signals are the caller's business.
//
// Bubble Tea's renderer writes only on a tick, at most 120 times a second, and
// can be neither hurried nor replaced. So it is shown a blank view that never
// changes, and goes on owning the terminal: raw mode, the alternate screen,
// the mouse, resizing, suspending and restoring. A painter writes the real
// frames as soon as they exist.
func Run(ctx context.Context, model tea.Model, out *os.File, options ...tea.ProgramOption) error {
	p := newPainter(out)
	stop := p.start()
	defer stop()
	options = append(options,
		tea.WithContext(ctx), tea.WithOutput(p), tea.WithoutSignalHandler(),
		tea.WithFPS(120), // the first frame still waits for a tick, which opens the alternate screen
	)
	_, err := tea.NewProgram(direct{model, p}, options...).Run()
	if ctx.Err() != nil {
		return nil
	}
	return err
}

// direct sends a model's frames to the painter instead of the renderer.
type direct struct {
	tea.Model
	painter *painter
}

func (d direct) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if report, ok := msg.(tea.ModeReportMsg); ok && report.Mode == ansi.ModeSynchronizedOutput {
		d.painter.synchronized.Store(report.Value == ansi.ModeReset)
	}
	var cmd tea.Cmd
	d.Model, cmd = d.Model.Update(msg)
	return d, cmd
}

func (d direct) View() tea.View {
	view := d.Model.View()
	d.painter.show(&frame{view.Content, view.Cursor})
	view.Content, view.Cursor, view.AltScreen = " ", nil, true
	return view
}
