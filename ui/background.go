package ui

import (
	"context"

	tea "charm.land/bubbletea/v2"
)

// fetch makes a call that may wait, and goes on with its result unless it fails. Keys wait for it.
func fetch[R any](p *pane, call func() (R, error), then func(*pane, R) tea.Cmd) tea.Cmd {
	p.ui.holdInput()
	return func() tea.Msg {
		result, err := call()
		return outcome(func(p *pane) tea.Cmd {
			releaseInput(p)
			if err != nil {
				p.report(err)
				return nil
			}
			return then(p, result)
		})
	}
}

// attempt is fetch for a call without a result.
func (p *pane) attempt(call func() error, then outcome) tea.Cmd {
	return fetch(p, func() (struct{}, error) { return struct{}{}, call() }, func(p *pane, _ struct{}) tea.Cmd { return then(p) })
}

// nothing is the outcome of a call after which there is no more to do.
func nothing(*pane) tea.Cmd { return nil }

// whenSignalled runs an outcome at a signal, unless ctx ends first.
func whenSignalled(ctx context.Context, signal <-chan struct{}, then forScreen) tea.Cmd {
	return func() tea.Msg {
		select {
		case <-signal:
			return then
		case <-ctx.Done():
			return nil
		}
	}
}

// unlocked makes a call that may need the session's lock. Keys wait for it, so that they see its effect.
func (p *pane) unlocked(call func()) tea.Cmd {
	p.ui.holdInput()
	return func() tea.Msg {
		call()
		return outcome(releaseInput)
	}
}
