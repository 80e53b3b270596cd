package screen

import (
	"context"

	tea "charm.land/bubbletea/v2"
)

// jobs only ends the reading of keys, since Windows has no job control.
type jobs struct{ input *input }

func newJobs(_ context.Context, in *input, _ *painter, _ Own) *jobs { return &jobs{in} }

func (j *jobs) start(*tea.Program) (stop func()) { return func() { j.input.detached.Store(true) } }

func (*jobs) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	if _, ok := msg.(tea.SuspendMsg); ok {
		return CannotSuspend{noShell}
	}
	return msg
}

func (*jobs) restoreLine() {}
