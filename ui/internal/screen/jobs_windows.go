package screen

import (
	"context"

	tea "charm.land/bubbletea/v2"
)

// jobs has nothing to do on Windows, which has no job control.
type jobs struct{}

func newJobs(context.Context, *input, *painter) *jobs { return &jobs{} }

func (*jobs) start(*tea.Program) (stop func()) { return func() {} }

func (*jobs) filter(_ tea.Model, msg tea.Msg) tea.Msg {
	if _, ok := msg.(tea.SuspendMsg); ok {
		return CannotSuspend{}
	}
	return msg
}

func (*jobs) restoreLine() {}
